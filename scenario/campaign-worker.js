// A process that runs seeds for `runCampaign`. It ends when its parent does.

import { on } from 'node:events';
import { fileURLToPath } from 'node:url';
import { register } from 'tsx/esm/api';

const messages = on(process, 'message');
register({ tsconfig: fileURLToPath(new URL('../tsconfig.json', import.meta.url)) });
const { runSeed } = await import('./campaign.ts');
const { ImageCache } = await import('./network/images.ts');
const { readScenario } = await import('./format/read.ts');

const [setup] = (await messages.next()).value;
const scenario = readScenario(setup.source, setup.options);
const images = new ImageCache().adopt(setup.images);
for await (const [seed] of messages) process.send?.(await runSeed(scenario, seed, images), () => {});
