import { fileURLToPath } from 'node:url';

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));

export const BOARD = pathOf('board.ts');
export const FEATURES = { app: pathOf('app.ts'), board: BOARD, configuration: { maxFrameBytes: 9018 } };
