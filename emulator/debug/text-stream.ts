import { OutputFile } from '../../support/output-file.ts';

const CHUNK_CHARACTERS = 1 << 16;

/** Where a recorder's text goes. */
export interface TextSink {
  write(text: string): void;
}

/** A file that grows during a run. It replaces any old file at the first flush, and holds whole writes only. */
export class TextStream implements TextSink {
  private readonly file: OutputFile;
  private pending = '';

  constructor(path: string) {
    this.file = new OutputFile(path);
  }

  write(text: string): void {
    this.pending += text;
    if (this.pending.length >= CHUNK_CHARACTERS) this.flush();
  }

  flush(): void {
    const { pending } = this;
    this.pending = '';
    this.file.write(pending);
    this.file.commit();
  }

  close(): void {
    try {
      this.flush();
    } finally {
      this.file.close();
    }
  }
}

/** Turns a name into one word of a line. */
export function word(name: string): string {
  return name.replace(/[^\p{L}\p{N}_.[\]-]+/gu, '.');
}
