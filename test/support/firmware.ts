// Builds and runs an app, or a program given as text, on any board and CPU:
//   const { text, outcome } = await runFirmware('export function main() { console.log(1); }', { cpu: 'microblaze' });
//   const run = await startFirmware('ping', { board: 'ml605' }); …wire up run.machine…; run.until(() => replied);

import { createHash } from 'node:crypto';
import { compile, loadSource, resolveFirmware } from '../../cli/firmware.ts';
import { readTrap } from '../../compiler/traps.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { ScriptedInput } from '../../emulator/kernel/scripted-input.ts';
import { readElf } from '../../support/elf/index.ts';
import { scratchFile } from './scratch.ts';

const DEFAULT_LIMIT_NS = 10e9;
const GLANCE_NS = 100_000;
const images = new Map();

function firmwareOf(app, { board = 'bare', cpu, release, debug, engine, cached, configuration, language = 'ts' }) {
  const isText = /\bmain\s*\(/.test(app);
  const path = isText ? scratchFile(`${createHash('sha1').update(app).digest('hex')}/app.${language}`, app) : app;
  return { ...resolveFirmware(path, { board, cpu, release, debug, engine, cached }), configuration };
}

/** `app` is a name, a path, or a program's text. Options: `board`, `cpu`, `release`, `debug`, `engine`, `cached`, `configuration`, `language: 'c'`. */
export function buildFirmware(app, options = {}) {
  const firmware = firmwareOf(app, options);
  const key = JSON.stringify(firmware, (_, value) => (typeof value === 'bigint' ? `${value}n` : value));
  if (!images.has(key)) images.set(key, compile(firmware));
  return images.get(key);
}

/** Firmware on a fresh board that has not run yet. Further options: `source`, `strict`, `check`, `seed`, `ppm`, `clock`. */
export async function startFirmware(app, options = {}) {
  const runner = await runnerOf(app, options);
  const { machine } = runner;
  const script = new ScriptedInput(runner);
  const printed = [];
  machine.console.listen((byte) => printed.push(byte));
  return {
    runner,
    machine,
    text: () => Buffer.from(printed).toString(),
    type: (text) => script.add(text),
    /** Runs until `isDone()`, the firmware's end, or `limitNs` more of board time. Source runs only once. */
    until(isDone, limitNs = DEFAULT_LIMIT_NS) {
      const { clock } = machine;
      return runner.run(clock.now + limitNs, () => {
        if (isDone()) return clock.now;
        return Math.min(script.step(), Math.max(clock.now + GLANCE_NS, runner.isAsleep ? clock.nextEventAt : 0));
      });
    },
  };
}

/** Runs firmware to its end. Further options: `input` for the console, and `forNs`. */
export async function runFirmware(app, options = {}) {
  const run = await startFirmware(app, options);
  run.type(options.input ?? '');
  const outcome = run.until(() => false, options.forNs);
  return { outcome, text: run.text(), machine: run.machine, instructions: run.runner.instructions };
}

async function runnerOf(app, options) {
  if (options.source) return loadSource(firmwareOf(app, options), options);
  const { board, elf } = await buildFirmware(app, options);
  return ImageRunner.create(board, readElf(elf), { ...options, readTrap });
}
