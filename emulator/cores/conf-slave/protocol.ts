// The lines of NetTimeLogic's ConfSlave protocol (Reference Manual, section 2.3), for its model and for `tsfw conf`.

export const CONF_UDP_PORT = 0xbeef;

export enum ConfError {
  Checksum = 0,
  UnknownCommand = 1,
  Read = 2,
  Write = 3,
  Timeout = 4,
}

/** How many fields each command and each response has. */
export const COMMANDS: Readonly<Record<string, number>> = { CC: 0, RC: 1, WC: 2 };
export const RESPONSES: Readonly<Record<string, number>> = { CR: 0, RR: 2, WR: 1, ER: 1 };

export interface ConfMessage {
  readonly code: string;
  readonly fields: readonly number[];
}

/** Whether a line is empty or a comment, which gets no answer. */
export function isBlankOrComment(line: string): boolean {
  return line === '' || line.startsWith('--');
}

export function formatWord(word: number): string {
  return `0x${upperHex(word, 8)}`;
}

/** Formats a whole line, including its checksum and line end. */
export function formatMessage({ code, fields }: ConfMessage): string {
  const body = [code, ...fields.map(formatWord)].join(',');
  return `$${body}*${upperHex(checksumOf(body), 2)}\r\n`;
}

/** `line` has no line end, and `known` is `COMMANDS` or `RESPONSES`. Hex digits may be of either case. */
export function parseMessage(line: string, known: typeof COMMANDS): ConfMessage | ConfError {
  const [, body, checksum] = /^\$([^*]*)(?:\*([\da-f]{2}))?$/i.exec(line) ?? [];
  if (body === undefined) return ConfError.UnknownCommand;
  if (checksum !== undefined && Number.parseInt(checksum, 16) !== checksumOf(body)) return ConfError.Checksum;
  const [code, ...fields] = body.split(',');
  const isGood = known[code] === fields.length && fields.every((field) => /^0x[\da-fA-F]{8}$/.test(field));
  return isGood ? { code, fields: fields.map(Number) } : ConfError.UnknownCommand;
}

/** Splits a stream of bytes into lines. It drops NUL, which clients pad with, and truncates overlong lines. */
export class LineSplitter {
  private static readonly MAX_CHARACTERS = 64;
  private line = '';

  constructor(private readonly onLine: (line: string) => void) {}

  add(byte: number): void {
    const character = String.fromCharCode(byte);
    if (character === '\r' || character === '\n') this.end();
    else if (byte !== 0 && this.line.length < LineSplitter.MAX_CHARACTERS) this.line += character;
  }

  /** A datagram's end is a line's end too. */
  addDatagram(bytes: Uint8Array): void {
    for (const byte of bytes) this.add(byte);
    this.end();
  }

  private end(): void {
    const { line } = this;
    this.line = '';
    if (!isBlankOrComment(line)) this.onLine(line);
  }
}

function checksumOf(body: string): number {
  return Buffer.from(body, 'latin1').reduce((sum, byte) => sum ^ byte, 0);
}

function upperHex(value: number, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, '0');
}
