import { type ReadScenarioOptions, readScenario } from './format/read.ts';
import type { ScenarioInput } from './format/schema.ts';
import { ImageCache } from './network/images.ts';
import { type ScenarioResult, type SimulateOptions, simulate } from './simulate.ts';

export interface RunOptions extends Omit<ReadScenarioOptions, 'fs'>, SimulateOptions {
  /** Overrides the scenario's seed. */
  readonly seed?: number;
  /** Share one among runs, to build each image once. */
  readonly images?: ImageCache;
}

/**
 * Builds the firmware of a scenario file, a TSNKit folder or a scenario object, and runs it. A missed expectation
 * shows in the result; a mistake in the input throws `InputError`.
 */
export async function runScenario(source: string | ScenarioInput, options: RunOptions = {}): Promise<ScenarioResult> {
  const { seed, images = new ImageCache() } = options;
  const read = readScenario(source, options);
  const scenario = { ...read, seed: seed ?? read.seed };
  return simulate(scenario, await images.load(scenario), options);
}
