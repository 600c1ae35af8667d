// The command line as users run it: start-up, many frames, and a rebuild.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, resolveApp } from '../design/built-ins.ts';
import { fileHeader, RECORD_HEADER_BYTES, writeRecord } from '../emulator/wires/captures/pcap.ts';
import { REPLAY_START_NS } from '../emulator/wires/captures/replay.ts';
import { echoRequest, SHORT_PAYLOAD_BYTES } from './echo.ts';
import { printRow } from './table.ts';
import { tsfw, type Usage } from './usage.ts';

const FRAMES = 300_000;
const FRAME_GAP_NS = 20_000;

const folder = mkdtempSync(join(tmpdir(), 'tsfw-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true }));

function saved(name: string, data: string | Uint8Array): string {
  writeFileSync(join(folder, name), data);
  return join(folder, name);
}

function report(name: string, usage: Usage, remark: string = ''): Usage {
  printRow(name, [
    usage.seconds.toFixed(2),
    usage.wallSeconds.toFixed(2),
    usage.peakMiB.toFixed(0),
    remark && `  ${remark}`,
  ]);
  return usage;
}

function rebuild(): void {
  const source = readFileSync(resolveApp('ping'), 'utf8').replaceAll("'../", `'${ROOT}firmware/`);
  // A new text each time, which no cache can hold.
  const app = saved('ping.ts', source.replaceAll('UDP echo on', `run ${Date.now()}, UDP echo on`));
  report('ping, edited, built and run', tsfw('run', app, '--board', 'ml605', '--for', '1s'));
  report('and again, unchanged', tsfw('run', app, '--board', 'ml605', '--for', '1s'));
}

function manyFrames(): void {
  const elf = join(folder, 'ping.elf');
  tsfw('build', 'ping', '--board', 'ml605', '--release', '-o', elf);
  const frame = echoRequest(SHORT_PAYLOAD_BYTES);
  const replay = (count: number): Usage => {
    const records = Buffer.alloc(count * (RECORD_HEADER_BYTES + frame.length));
    for (let i = 0, at = 0; i < count; i++) at = writeRecord(records, at, i * FRAME_GAP_NS, frame);
    const [requests, replies] = [saved('in.pcap', Buffer.concat([fileHeader(), records])), join(folder, 'out.pcap')];
    const time = `${REPLAY_START_NS + (count + 1) * FRAME_GAP_NS}ns`;
    const usage = tsfw('run', elf, '--board', 'ml605', '--for', time, '--replay', requests, '--pcap', replies);
    if (readFileSync(replies).length !== fileHeader().length + 2 * records.length) throw new Error('Frames were lost.');
    return usage;
  };
  const start = report("an ELF's start-up", tsfw('run', elf, '--board', 'ml605', '--for', '1us'));
  const few = report(`${FRAMES} frames, captured`, replay(FRAMES));
  const many = replay(10 * FRAMES);
  const growth = (many.seconds - start.seconds) / (few.seconds - start.seconds);
  report('ten times as many', many, `${growth.toFixed(1)} times the time, start-up apart`);
}

printRow('', ['processor s', 'wall s', 'peak MiB']);
// In this order, so that the first build fills the caches that a user's last one would have.
manyFrames();
rebuild();
