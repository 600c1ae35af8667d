// Turns users' names and text into C.

/** `readCounters` is `read_counters`. The result is an identifier, unless it is a keyword. */
export function snakeCase(name: string): string {
  const words = name.replace(/([a-z\d])([A-Z][a-z])|([a-z])([A-Z])/g, '$1$3_$2$4').match(/[A-Za-z\d]+/g) ?? ['unnamed'];
  return words.join('_').toLowerCase().replace(/^\d/, 'n$&');
}

export function macroCase(name: string): string {
  return snakeCase(name).toUpperCase();
}

/** A comment that nothing in `lines` can end, nest or continue. */
export function comment(...lines: string[]): string {
  const safe = lines.map((line) =>
    line
      .replace(/[\p{C}\p{Zl}\p{Zp}]+/gu, ' ')
      .replace(/\*(?=\/)|\/(?=\*)|\?(?=\?)/g, '$& ')
      .replace(/\\\s*$/, '\\.'),
  );
  return safe.length === 1
    ? `/* ${safe[0]} */`
    : `/*\n${safe.map((line) => `${` * ${line}`.trimEnd()}\n`).join('')} */`;
}

/** Declarations, which any number of headers may repeat. */
export function guarded(guard: string, lines: readonly string[]): string[] {
  return [`#ifndef ${guard}`, `#define ${guard}`, ...lines, '#endif'];
}
