// A process that runs seeds for `runCampaign`. It ends when its parent does.

import { on } from 'node:events';
import { load } from '../support/load.js';

const messages = on(process, 'message');
const [{ runSeed }, { ImageCache }, { readScenario }] = await load(
  ...['campaign.ts', 'network/images.ts', 'format/read.ts'].map((name) => new URL(name, import.meta.url)),
);

const [setup] = (await messages.next()).value;
const images = new ImageCache().adopt(setup.images);
let scenario;
for await (const [seed] of messages) {
  try {
    scenario ??= readScenario(setup.source, setup.options);
    process.send?.(await runSeed(scenario, seed, images), () => {});
  } catch (thrown) {
    // A message keeps only the built-in classes of errors.
    const { name, message, place } = /** @type {import('../support/input-error.ts').InputError} */ (thrown);
    process.send?.(name === 'InputError' ? { name, message, place } : thrown, () => {});
  }
}
