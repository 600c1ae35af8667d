// Processor time, which a busy machine disturbs far less than the wall clock. It counts every thread.

import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../design/built-ins.ts';

export interface Usage {
  readonly seconds: number;
  readonly wallSeconds: number;
  readonly peakMiB: number;
}

/** Of Linux's process accounts. */
const TICKS_PER_SECOND = 100;
/** Not `maxRSS`, which starts from that of the parent. */
const REPORT_PEAK = `data:text/javascript,${encodeURIComponent(
  'import fs from "node:fs"; process.on("exit", () => console.error(fs.readFileSync("/proc/self/status", "utf8")))',
)}`;

/** What a running process has used, with the children that it has waited for. */
export function secondsOf(pid: number = process.pid): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8')
    .replace(/^.*\) /, '')
    .split(' ');
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / TICKS_PER_SECOND;
}

export async function timed(action: () => unknown, pid?: number): Promise<number> {
  const before = secondsOf(pid);
  await action();
  return secondsOf(pid) - before;
}

/** Runs the command line, which must succeed. */
export function tsfw(...args: string[]): Usage {
  const [before, startMs] = [secondsOf(), performance.now()];
  const command = ['--import', REPORT_PEAK, join(ROOT, 'bin/tsfw.js'), ...args];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { encoding: 'utf8', input: '' });
  if (status !== 0) throw new Error(`tsfw ${args.join(' ')} failed.\n${stdout}${stderr}`);
  return {
    seconds: secondsOf() - before,
    wallSeconds: (performance.now() - startMs) / 1000,
    peakMiB: Number(/.*^VmHWM:\s*(\d+)/ms.exec(stderr)?.[1]) / 1024,
  };
}
