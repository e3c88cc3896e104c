// Uses the page as its owner would: node page_user.mjs CHROMIUM ADDRESS TOKEN MARKUP
// For what only the test can do or hear, it prints a line and waits for one in reply.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { eventually, inspect, open } from "./page_browser.mjs";

const [chromium, address, token, markup] = process.argv.slice(2);
const replies = createInterface({ input: process.stdin })[Symbol.asyncIterator]();
const { browser, page, faults } = await open(chromium, address);

async function ask(favour) {
  console.log(favour);
  await replies.next();
}

const status = async () => (await fetch(`${address}/api/v1/status`)).json();
const speakerIs = (name, holds) => eventually(`${name}: ${holds}`, async () => (await status()).speakers.some((s) => s.name === name && holds(s)));
const groupIs = (name, holds) => eventually(`${name}: ${holds}`, async () => (await status()).groups.some((g) => g.name === name && holds(g)));
const named = (role, name) => page.getByRole(role, { name, exact: true });
const press = (name) => named("button", name).click();
const visit = (name) => named("link", name).click();
const enter = (name) => page.getByRole("main").getByRole("link", { name }).click();
const sees = (text) => page.getByText(text).first().waitFor();
const hasFocus = (locator) => locator.evaluate((element) => element === document.activeElement);
const turnElsewhere = (to, volume) =>
  fetch(`${address}/api/v1/volume`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ to, volume }) });

async function browse() {
  await sees("Nothing is playing");
  await inspect(page, "idle");
  await visit("Choose music");
  await enter("Albums");
  await enter(markup);
  await press(`Play all of ${markup}`);
  await visit("Playing");
  await named("heading", markup).waitFor();
  await inspect(page, "markup");
}

async function search() {
  await visit("Library");
  await page.getByRole("searchbox").fill("zzzz");
  await sees("Nothing found");
  await page.getByRole("searchbox").fill("low tide");
  await enter("Low Tide");
  await page.getByRole("button", { name: "Play Salt and Cedar" }).click();
  await groupIs("Everywhere", (g) => g.title === "Salt and Cedar" && g.track === 2 && g.state === "playing");
  await inspect(page, "library");
  await press("Add Harbour Lights to the queue");
  await groupIs("Everywhere", (g) => g.tracks === 6);
}

async function transport() {
  await visit("Playing");
  await named("region", "Queue").getByRole("button", { name: "The Long Way Round" }).click();
  await named("heading", "The Long Way Round").waitFor();
  await press("Next track");
  await named("heading", "Paper Boats").waitFor();
  await press("Pause");
  await named("button", "Resume").waitFor();
  await named("slider", "Position").fill("70");
  await groupIs("Everywhere", (g) => g.state === "paused" && Math.round(g.position_s) === 70);
  await named("button", "Resume").press("Enter");
  await groupIs("Everywhere", (g) => g.state === "playing");
  assert.ok(await hasFocus(named("button", "Pause")), "the focus outlives an update");
  await page.waitForFunction(() => [...document.querySelectorAll("main img")].some((image) => Reflect.get(image, "naturalWidth") > 0));
}

async function volumes() {
  await named("slider", "Volume of Everywhere").fill("60");
  await speakerIs("Kitchen", (s) => s.volume === 60);
  const kitchen = named("slider", "Volume of Kitchen");
  await kitchen.hover();
  await page.mouse.down();
  const held = await kitchen.inputValue();
  await speakerIs("Kitchen", (s) => s.volume === Number(held));
  await turnElsewhere("Kitchen", 5);
  await turnElsewhere(markup, 68);
  await eventually("an update", async () => (await named("slider", `Volume of ${markup}`).inputValue()) === "68");
  assert.equal(await kitchen.inputValue(), held, "an update leaves a slider that is held");
  await page.mouse.up();
  await press("Mute Kitchen");
  await press("Unmute Kitchen");
  await speakerIs("Kitchen", (s) => !s.muted);
}

async function settings() {
  await visit("Speakers");
  const card = named("article", markup);
  await card.getByText("Settings").click();
  await card.getByLabel("Name").fill("Living room");
  await turnElsewhere("Kitchen", 42);
  await eventually("an update", async () => (await named("slider", "Volume of Kitchen").inputValue()) === "42");
  assert.equal(await card.getByLabel("Name").inputValue(), "Living room", "an update leaves what is being typed");
  await page.keyboard.press("Enter");
  await page.getByLabel("Token").fill("wrong");
  await press("Unlock");
  await sees("did not accept that token");
  await page.getByLabel("Token").fill(token);
  await press("Unlock");
  const renamed = named("article", "Living room");
  await renamed.getByLabel("Role").selectOption("Mono");
  for (const step of ["+1 ms, later", "+1 ms, later", "−0.1 ms, earlier"]) await press(step);
  await speakerIs("Living room", (s) => s.role === "mono" && Math.round(s.delay_us) === 1900);
  assert.equal(await renamed.getByLabel("Sound card").inputValue(), "auto");
  await renamed.getByLabel("Keep the card open").check();
  await speakerIs("Living room", (s) => s.output.keep_open);
  await renamed.getByLabel("Keep the card open").uncheck();
  await speakerIs("Living room", (s) => !s.output.keep_open);
  await renamed.getByLabel("Trim").fill("99");
  await page.keyboard.press("Enter");
  await sees("a gain is from");
  await inspect(page, "speakers");
  await press("Identify Kitchen");
  await sees("Listen for a chime from Kitchen");
}

async function groups() {
  await page.reload(); // the token is remembered
  await named("article", "Den").getByRole("button", { name: "Add to a new group" }).click();
  await page.keyboard.type(markup);
  await named("group", "New group").getByLabel("Kitchen").check();
  await press("Make group");
  await groupIs(markup, (g) => g.speakers.toSorted().join() === "Den,Kitchen");
  const card = named("group", markup);
  await card.locator("summary").click();
  await card.getByLabel("Den").uncheck();
  await groupIs(markup, (g) => g.speakers.join() === "Kitchen");
  await inspect(page, "groups");
  await press("Remove group");
  await card.waitFor({ state: "detached" });
  await visit("Playing");
  await named("heading", "Paper Boats").waitFor();
  await inspect(page, "playing");
}

async function link() {
  const files = createServer(({ url }, response) => (url === "/tone.wav" ? response.end(readFileSync("tone.wav")) : response.writeHead(404).end()));
  files.listen(8000, "127.0.0.1");
  await named("slider", "Volume of Kitchen").fill("100");
  await press("Stop");
  await sees("Nothing is playing");
  await visit("Library");
  await page.getByLabel("Play on").selectOption("Kitchen");
  await page.getByLabel("URL").fill("http://127.0.0.1:8000/missing.wav");
  await press("Play link");
  await page.getByRole("alert").filter({ hasText: "404" }).waitFor();
  await visit("Playing");
  await named("region", "Now playing").getByText("404").waitFor();
  await visit("Library");
  await page.getByLabel("URL").fill("http://127.0.0.1:8000/tone.wav");
  await press("Play link");
  await ask("hear the link");
}

async function trouble() {
  await visit("Sync");
  await named("article", "Kitchen").getByRole("img", { name: "Error, with its uncertainty" }).waitFor();
  await ask("pull the plug");
  await named("region", "Dropouts").getByRole("listitem").filter({ hasText: "Kitchen stopped answering" }).first().waitFor();
  await sees("Waiting for Kitchen");
  await inspect(page, "sync");
  await ask("stop the source");
  await sees("Lost touch with the source");
  await ask("start it without music");
  await visit("Library");
  await sees("No music folder");
  assert.equal(await page.getByText("Lost touch").count(), 0);
}

try {
  for (const step of [browse, search, transport, volumes, settings, groups, link, trouble]) {
    console.error(`${process.uptime().toFixed(1)} s: ${step.name}`);
    await step();
  }
  assert.deepEqual(faults, []);
} catch (error) {
  console.error(error, faults, await page.locator("body").ariaSnapshot());
  process.exitCode = 1;
}
await browser.close();
process.exit();
