import { formatTable } from '../support/table.ts';

/** Prints a row of a benchmark's table: its name, and then figures. */
export function printRow(name: string, cells: readonly string[], width: number = 14): void {
  const widths = [28, ...cells.map(() => width - 2)];
  process.stdout.write(formatTable([[name, ...cells]], { widths, isFigure: (column) => column > 0 }));
}
