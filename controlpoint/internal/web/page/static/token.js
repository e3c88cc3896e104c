// The owner's access token, which the source may require for changes to settings.

import { remembered } from "./state.js";

export const token = remembered("token");

const dialog = /** @type {HTMLDialogElement} */ (document.getElementById("unlock"));
const field = /** @type {HTMLInputElement} */ (document.getElementById("unlock-token"));
const reason = /** @type {HTMLElement} */ (document.getElementById("unlock-reason"));

/** Opens the dialog that asks for the token. @returns {Promise<boolean>} whether the user entered one */
export function askForToken() {
  if (!dialog.open) {
    reason.textContent = token.get()
      ? "The source did not accept that token. Try again."
      : "Enter the token that was set on the source. This browser will remember it.";
    field.value = dialog.returnValue = "";
    dialog.showModal();
  }
  return new Promise((resolve) => {
    const closed = () => {
      const given = dialog.returnValue === "unlock";
      token.set(given ? field.value.trim() : "");
      resolve(given);
    };
    dialog.addEventListener("close", closed, { once: true });
  });
}
