// A control point made of npm's packages. apps_driver_linux_test.go describes what it reads and prints.
'use strict';

const readline = require('node:readline');
const { promisify } = require('node:util');
const ssdp = require('node-ssdp');
const MediaRendererClient = require('upnp-mediarenderer-client');

/** @typedef {Record<string, string>} Values */

const RENDERER = 'urn:schemas-upnp-org:device:MediaRenderer:1';

/** @type {any} The packages have no types. */
let renderer;
/** @type {Values} By their last part. */
let serviceIds = {};

/** @param {object} line */
function say(line) {
  console.log(JSON.stringify(line));
}

/** @type {(method: string, ...args: unknown[]) => Promise<any>} */
const ask = (method, ...args) => promisify(renderer[method]).apply(renderer, args);

/**
 * Where the package has a method for an action, it words the request itself.
 * @type {Record<string, (args: Values) => Promise<Values>>}
 */
const ownMethods = {
  SetAVTransportURI: (args) =>
    ask('load', args.CurrentURI, {
      contentType: 'audio/wav',
      metadata: { type: 'audio', title: /<dc:title>(.*)<\/dc:title>/.exec(args.CurrentURIMetaData)?.[1] },
    }),
  Play: () => ask('play'),
  Pause: () => ask('pause'),
  Stop: () => ask('stop'),
  Seek: (args) => ask('seek', args.Target.split(':').reduce((sum, part) => sum * 60 + Number(part), 0)),
  SetVolume: (args) => ask('setVolume', Number(args.DesiredVolume)),
};

/** @type {Record<string, (...args: any[]) => Promise<Values>>} */
const commands = {
  /** @param {string} name */
  find: (name) =>
    new Promise((resolve) => {
      const searcher = new ssdp.Client();
      const searching = setInterval(() => searcher.search(RENDERER), 1000);
      searcher.on('response', async (/** @type {Values} */ headers) => {
        const candidate = new MediaRendererClient(headers.LOCATION);
        const device = await promisify(candidate.getDeviceDescription).call(candidate);
        if (device.friendlyName === name) {
          clearInterval(searching);
          renderer ??= candidate;
          serviceIds = Object.fromEntries(Object.keys(device.services).map((id) => [id.split(':').pop(), id]));
          resolve({ type: device.deviceType, services: Object.keys(serviceIds).join(' ') });
        }
      });
      searcher.search(RENDERER);
    }),

  /** @param {string} service */
  async describe(service) {
    const { actions, stateVariables } = await ask('getServiceDescription', serviceIds[service]);
    return { actions: Object.keys(actions).join(' '), variables: Object.keys(stateVariables).join(' ') };
  },

  /** @param {string} service */
  async subscribe(service) {
    renderer.subscribe(service, (/** @type {Values} */ event) => say({ event: { ...event, InstanceID: undefined } }));
    return {};
  },

  /**
   * @param {string} service
   * @param {string} action
   * @param {string[]} pairs
   */
  async call(service, action, pairs) {
    const args = Object.fromEntries(pairs.flatMap((name, i) => (i % 2 ? [] : [[name, pairs[i + 1]]])));
    try {
      return (await (ownMethods[action]?.(args) ?? ask('callAction', service, action, args))) ?? {};
    } catch (/** @type {any} */ error) {
      return { fault: `${error.errorCode} ${error.message}` };
    }
  },
};

readline
  .createInterface({ input: process.stdin })
  .on('line', async (line) => {
    const [method, ...args] = JSON.parse(line);
    say({ reply: await commands[method](...args) });
  })
  .on('close', () => process.exit());
