export interface TableOptions {
  readonly indent?: string;
  /** Whether a column holds numbers, which are right-aligned. */
  readonly isFigure?: (column: number) => boolean;
  /** The minimum width of each column, for a table that is printed one row at a time. */
  readonly widths?: readonly number[];
}

/** Rows as lines in aligned columns. Each line ends in a newline. */
export function formatTable(rows: readonly (readonly string[])[], options: TableOptions = {}): string {
  const { indent = '', isFigure } = options;
  const widths = [...(options.widths ?? [])];
  for (const row of rows) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const align = (cell: string, column: number): string =>
    isFigure?.(column) ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => `${indent}${row.map(align).join('  ').trimEnd()}\n`).join('');
}

/** Formats a 32-bit word for messages and generated files, with at least `digits` digits. */
export function hex(value: number, digits: number = 8): string {
  return `0x${(value >>> 0).toString(16).padStart(digits, '0')}`;
}
