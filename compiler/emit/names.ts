// Turns the source's names into C identifiers that clash with nothing.

import { remember } from '../remember.ts';

const RESERVED = new Set(
  `auto break case char const continue default do double else enum extern float for goto if inline int long register
  restrict return short signed sizeof static struct switch typedef union unsigned void volatile while asm typeof bool
  true false NULL main it i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 Callable AT CHECK CHECK_STACK FIT SHARED
  FENCED NEW THROW NOT_NULL memcpy memmove memset memcmp strlen abort exit linux unix powerpc PPC vector pixel`.split(
    /\s+/,
  ),
);

/** GCC knows these without a header, and warns of a function that has the name and another type. */
const MATH = `acos acosh asin asinh atan atan2 atanh cabs carg cbrt ceil cimag conj copysign cos cosh creal drem erf erfc
  exp exp10 exp2 expm1 fabs fdim finite floor fma fmax fmin fmod frexp gamma hypot ilogb isinf isnan j0 j1 jn ldexp
  lgamma llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint nextafter pow pow10 remainder remquo
  rint round roundeven scalb scalbn signbit significand sin sincos sinh sqrt tan tanh tgamma trunc y0 y1 yn`;
const LIBRARY = `abs labs llabs alloca bcmp bcopy bzero calloc malloc realloc free ffs fork gettext index rindex memchr
  mempcpy printf fprintf sprintf snprintf vprintf scanf sscanf putc putchar puts fputc fputs fwrite stpcpy strcasecmp
  strcat strchr strcmp strcpy strcspn strdup strftime strncat strncmp strncpy strnlen strrchr strspn strstr isalnum
  isalpha isascii isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper isxdigit toascii tolower toupper`;
const BUILT_INS = new Set([
  ...MATH.split(/\s+/).flatMap((name) => [name, `${name}f`, `${name}l`]),
  ...LIBRARY.split(/\s+/),
]);

/** What to ask for as a function's name. Variables may have these names, and often do. */
export function functionName(wanted: string): string {
  return BUILT_INS.has(wanted) ? `a_${wanted}` : wanted;
}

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
    return remember(this.names, key, () => this.scope.claim(wanted));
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
