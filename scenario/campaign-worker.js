// A process that runs seeds for `runCampaign`. It ends when its parent does.

import { on } from 'node:events';
import { load } from '../support/load.js';

const messages = on(process, 'message');
const [{ runSeed }, { ImageCache }, { readScenario }] = await load(
  ...['campaign.ts', 'network/images.ts', 'format/read.ts'].map((name) => new URL(name, import.meta.url)),
);

const [setup] = (await messages.next()).value;
const scenario = readScenario(setup.source, setup.options);
const images = new ImageCache().adopt(setup.images);
for await (const [seed] of messages) process.send?.(await runSeed(scenario, seed, images), () => {});
