// Builds and loads a scenario's firmware.

import { availableParallelism } from 'node:os';
import { type BuildOptions, buildImage } from '../../compiler/build.ts';
import { withCache } from '../../compiler/image/layout.ts';
import { loadBoard } from '../../compiler/program/load.ts';
import { readTrap } from '../../compiler/traps.ts';
import { resolveApp, resolveBoard } from '../../design/built-ins.ts';
import { offerCpuFaults } from '../../emulator/kernel/cpu-faults.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { Random } from '../../emulator/kernel/random.ts';
import type { Outcome, Runner } from '../../emulator/kernel/runner.ts';
import type { BoardDescription } from '../../hal/board.ts';
import { type Elf, MAX_ELF_BYTES, readElf } from '../../support/elf/index.ts';
import { readBinaryFile } from '../../support/files.ts';
import { InputError } from '../../support/input-error.ts';
import type { Scenario } from '../format/schema.ts';
import { validate } from '../simulate.ts';

interface Image {
  readonly board: BoardDescription;
  readonly bytes: Uint8Array;
  readonly elf: Elf;
}

/** A cache's contents, in a form that can go to another process. */
export type BuiltImages = readonly (Omit<Image, 'elf'> & { readonly key: string })[];

/**
 * An opaque handle to pass as the `images` option. Each distinct image is then built once, however many boards,
 * scenarios or seeds run it. Changes to its source files are not noticed.
 */
export class ImageCache {
  private readonly images = new Map<string, Promise<Image>>();

  /** `onBuild` is called with a board's name when its build starts. */
  constructor(private readonly onBuild: (board: string) => void = () => {}) {}

  /**
   * Makes a fresh machine for each of the scenario's boards, with its image loaded.
   * @deprecated Outside tsfw, pass the cache to `runScenario` or `runCampaign`.
   */
  async load(scenario: Scenario, isShortLived: boolean = false): Promise<Map<string, Runner>> {
    const builds = Object.keys(scenario.boards).map((name) => ({ name, options: buildOptionsOf(scenario, name) }));
    // Report a mistake in the scenario before waiting for the compiler.
    if (builds.some(({ options }) => !this.images.has(keyOf(options)))) validate(scenario, await emptyBoards(builds));
    const waiting = [...builds];
    // GCC runs beside the compiler, so a few builds at once keep the cores busy.
    const work = async (): Promise<void> => {
      for (let next = waiting.shift(); next; next = waiting.shift()) {
        const { name, options } = next;
        await this.imageOf(name, options).catch((error) => {
          waiting.length = 0;
          throw placed(error, `In board "${name}"`, scenario.placeOf('boards', name));
        });
      }
    };
    await Promise.all(Array.from({ length: availableParallelism() }, work));

    const { check, strict } = scenario;
    const runners = new Map<string, Runner>();
    for (const { name, options } of builds) {
      const { board, elf } = await this.imageOf(name, options);
      const seed = new Random(scenario.seed).fork(name).nextU32();
      const settings = {
        cpu: options.cpu,
        ppm: scenario.boards[name].ppm,
        seed,
        readTrap,
        check,
        strict,
        isShortLived,
      };
      runners.set(name, await ImageRunner.create(board, elf, { ...settings, place: scenario.placeOf('boards', name) }));
    }
    return runners;
  }

  /** @deprecated Outside tsfw, use the `jobs` option of `runCampaign` to share images between processes. */
  built(): Promise<BuiltImages> {
    return Promise.all(
      [...this.images].map(([key, image]) => image.then(({ board, bytes }) => ({ key, board, bytes }))),
    );
  }

  /** @deprecated Outside tsfw, use the `jobs` option of `runCampaign` to share images between processes. */
  adopt(images: BuiltImages): this {
    for (const { key, board, bytes } of images)
      this.images.set(key, Promise.resolve({ board, bytes, elf: readElf(bytes) }));
    return this;
  }

  private imageOf(name: string, options: BuildOptions): Promise<Image> {
    const key = keyOf(options);
    if (!this.images.has(key)) this.images.set(key, this.build(name, options));
    return this.images.get(key) as Promise<Image>;
  }

  private async build(name: string, options: BuildOptions): Promise<Image> {
    const { app } = options;
    if (!/\.(m?ts|c)$/i.test(app)) {
      const bytes = readBinaryFile(app, { maxBytes: MAX_ELF_BYTES });
      return { board: withCache(await loadBoard(options.board), options.cached), bytes, elf: readElf(bytes, app) };
    }
    this.onBuild(name);
    const { board, elf } = await buildImage(options);
    return { board, bytes: elf, elf: readElf(elf, app) };
  }
}

function keyOf(options: BuildOptions): string {
  return JSON.stringify(options);
}

/** Makes machines that have no firmware. */
async function emptyBoards(builds: readonly { name: string; options: BuildOptions }[]): Promise<Map<string, Runner>> {
  const descriptions = new Map<string, BoardDescription>();
  const runners = new Map<string, Runner>();
  for (const { name, options } of builds) {
    const description = descriptions.get(options.board) ?? (await loadBoard(options.board));
    descriptions.set(options.board, description);
    const machine = await Machine.create(description, { cpu: options.cpu });
    offerCpuFaults(machine, { isStalled: false }, () => {});
    runners.set(name, { machine, instructions: 0, isAsleep: true, run: (): Outcome => ({ kind: 'time-up' }) });
  }
  return runners;
}

function buildOptionsOf({ boards, folder, configurations, placeOf }: Scenario, name: string): BuildOptions {
  const resolve = (key: 'app' | 'board', find: typeof resolveApp): string => {
    try {
      return find(boards[name][key], { from: folder });
    } catch (error) {
      throw placed(error, `In board "${name}"`, placeOf('boards', name, key));
    }
  };
  const app = resolve('app', resolveApp);
  const configuration = configurations.get(name);
  if (configuration && !/\.m?ts$/i.test(app)) {
    throw new InputError('Only a TypeScript app takes a configuration.', { place: placeOf('boards', name, 'config') });
  }
  return {
    app,
    board: resolve('board', resolveBoard),
    cpu: boards[name].cpu,
    release: boards[name].release,
    cached: boards[name].cached,
    configuration,
  };
}

/** Adds the scenario's line above an error's own message. */
function placed(error: unknown, context: string, place: string): unknown {
  return error instanceof InputError ? new InputError(`${context}:\n${error.message}`, { place }) : error;
}
