// A user's type checker reads no JavaScript in node_modules, so these are the types of cache-folder.js.

export const IMPORTED_BOARDS: string;
export function isImported(boardFile: string): boolean;
export function cacheFolder(...names: string[]): string;
