// The smallest app. It runs on every board.

import { board } from 'tsfw/board';

export function main(): number {
  console.log(`Hello from TypeScript on ${board.name}!`);
  return 0;
}
