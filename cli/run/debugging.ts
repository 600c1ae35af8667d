// Implements the options --gdb, --trace and --vcd.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { formatOfFile } from '../../compiler/formats/read.ts';
import { ROOT } from '../../design/built-ins.ts';
import { GDB_HOST, GdbServer } from '../../emulator/debug/gdb/server.ts';
import { TextStream } from '../../emulator/debug/text-stream.ts';
import { recordTrace } from '../../emulator/debug/trace.ts';
import type { Vcd } from '../../emulator/debug/vcd.ts';
import { recordWaveforms } from '../../emulator/debug/waveforms.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import type { Runner } from '../../emulator/kernel/runner.ts';
import { InputError } from '../../support/input-error.ts';
import { compile, type Firmware } from '../firmware.ts';
import { note } from '../terminal.ts';

export interface DebugChoices {
  readonly source?: boolean;
  readonly gdb?: number;
  readonly trace?: string;
  readonly vcd?: string;
}

export class Debugging {
  gdb: GdbServer | null = null;
  private readonly streams: TextStream[] = [];
  private waveforms: Vcd | null = null;
  private folder = '';
  private elfPath = '';

  constructor(
    private readonly firmware: Firmware,
    private readonly choices: DebugChoices,
  ) {}

  /** Returns the firmware to run. GDB reads the image from a file, which is removed when this process exits. */
  async prepare(): Promise<Firmware> {
    const { firmware, choices } = this;
    if (choices.gdb === undefined) return firmware;
    if (choices.source) throw new InputError('GDB debugs an image, not source.', { hint: 'Leave out --source.' });
    if (firmware.kind === 'image' && formatOfFile(firmware.app) !== 'elf') {
      throw new InputError('GDB needs the symbols of an ELF image.', {
        place: firmware.app,
        hint: 'Name the ELF file, or the app.',
      });
    }
    const image = firmware.kind === 'image' ? null : await compile(firmware);
    this.folder = mkdtempSync(join(tmpdir(), 'tsfw-gdb-'));
    process.on('exit', () => rmSync(this.folder, { recursive: true, force: true }));
    this.elfPath = image ? join(this.folder, 'image.elf') : firmware.app;
    if (image) writeFileSync(this.elfPath, image.elf);
    return { ...firmware, kind: 'image', app: this.elfPath };
  }

  /** Call it before power-up. */
  async attach(runner: Runner): Promise<void> {
    const { gdb, trace, vcd } = this.choices;
    const image = runner instanceof ImageRunner ? runner : null;
    if (gdb !== undefined && image) await this.serve(image, gdb);
    if (trace !== undefined) recordTrace(runner.machine, image?.elf ?? null, this.open(trace));
    if (vcd !== undefined) this.waveforms = recordWaveforms(runner.machine, this.open(vcd));
  }

  flush(): void {
    for (const stream of this.streams) stream.flush();
  }

  /** `status` is the run's exit status. */
  close(status: number): void {
    this.gdb?.close(status);
    this.waveforms?.end();
    for (const stream of this.streams) stream.close();
  }

  private open(path: string): TextStream {
    const stream = new TextStream(path);
    this.streams.push(stream);
    return stream;
  }

  private async serve(runner: ImageRunner, wantedPort: number): Promise<void> {
    const { app, board, kind, debug } = this.firmware;
    this.gdb = new GdbServer(runner, this.elfPath);
    const address = `${GDB_HOST}:${await this.gdb.listen(wantedPort)}`;
    const quoted = (path: string): string => `"${path.replace(/[\\"]/g, '\\$&').replace(/[\r\n]/g, '?')}"`;
    const script = join(this.folder, 'gdbinit');
    const commands = [
      `file ${quoted(this.elfPath)}`,
      // An image names its sources from the app's folder or from the package's.
      ...[ROOT, dirname(board), dirname(app)].map((folder) => `directory ${quoted(folder)}`),
      'skip -rfunction ^tsfw_',
      `target remote ${address}`,
    ];
    writeFileSync(script, `${commands.join('\n')}\n`);
    if (!debug && kind !== 'image') note('This image is optimised. With --debug, every line and variable is kept.');
    note(`Waiting for GDB on ${address}. Start it with\n  gdb-multiarch -x ${script}`);
  }
}
