import fs from 'node:fs';
import { type FileSystem, withFileErrors } from '../../../support/files.ts';
import { InputError } from '../../../support/input-error.ts';
import { type CapturedFrame, CaptureFile } from './capture-file.ts';
import { isPcap, readPcap } from './pcap.ts';
import { isPcapng, readPcapng } from './pcapng.ts';

const GZIP_MAGIC = 0x8b1f;

/** The frames of a pcap or pcapng file, in the file's order. Memory use does not grow with the file. */
export function* readCapture(path: string, files: FileSystem = fs): Generator<CapturedFrame> {
  const stats = withFileErrors(path, 'read', () => files.statSync(path));
  if (stats.isDirectory()) throw new InputError('This is a folder, not a capture.', { place: path });
  if (!stats.isFile()) {
    throw new InputError('A capture is checked before it is used, so it cannot be a pipe or a device.', {
      place: path,
      hint: 'Save it to a file first.',
    });
  }
  const fd = withFileErrors(path, 'read', () => files.openSync(path, 'r'));
  try {
    const file = new CaptureFile(path, fd, stats.size, files);
    const firstWord = stats.size < 4 ? 0 : file.u32();
    file.position = 0;
    if (isPcap(firstWord)) return yield* readPcap(file);
    if (isPcapng(firstWord)) return yield* readPcapng(file);
    throw new InputError(`This ${stats.size === 0 ? 'empty ' : ''}file is neither pcap nor pcapng.`, {
      place: path,
      hint: (firstWord & 0xffff) === GZIP_MAGIC ? 'It is compressed: unpack it with gunzip.' : undefined,
    });
  } finally {
    files.closeSync(fd);
  }
}
