// Turns the source's names into C identifiers that clash with nothing.

const RESERVED = new Set(
  `auto break case char const continue default do double else enum extern float for goto if inline int long register
  restrict return short signed sizeof static struct switch typedef union unsigned void volatile while asm typeof bool
  true false NULL main it i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 Callable AT CHECK CHECK_STACK FIT SHARED
  FENCED NEW THROW NOT_NULL memcpy memmove memset memcmp strlen abort exit linux unix powerpc PPC vector pixel`.split(
    /\s+/,
  ),
);

export class Names {
  private readonly own = new Set<string>();
  /** Names that inner scopes have used: a global made later must not be hidden by one. */
  private readonly inner = new Set<string>();

  constructor(private readonly outer: Names | null = null) {}

  claim(wanted: string): string {
    const plain = wanted.replace(/[^A-Za-z0-9]+/g, '_').replace(/^_|_$/g, '');
    const base = /^(\d|tsfw_|TSFW_|FILE_|TRAP_|$)/.test(plain) || RESERVED.has(plain) ? `a_${plain}` : plain;
    let name = base;
    for (let n = 2; this.own.has(name) || this.inner.has(name) || this.outer?.own.has(name); n++) name = `${base}_${n}`;
    this.own.add(name);
    this.outer?.inner.add(name);
    return name;
  }
}

/** Names things on demand, each once. */
export class NameTable<Key> {
  readonly names = new Map<Key, string>();

  constructor(private readonly scope: Names) {}

  of(key: Key, wanted: string): string {
    if (!this.names.has(key)) this.names.set(key, this.scope.claim(wanted));
    return this.names.get(key) as string;
  }
}

/** Any text as a C string literal. Octal escapes cannot run on into the next character, and `?` could start a trigraph. */
export function stringLiteral(text: string): string {
  const escaped = [...Buffer.from(text)].map((byte) => {
    const character = String.fromCharCode(byte);
    if (character === '\n') return '\\n';
    if (/["\\?]/.test(character)) return `\\${character}`;
    return byte >= 0x20 && byte < 0x7f ? character : `\\${byte.toString(8).padStart(3, '0')}`;
  });
  return `"${escaped.join('')}"`;
}
