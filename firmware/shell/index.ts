// `tsfw/shell`: a command line on the console.

export { print, printAddress, printHex, printNumber, succeeded } from './print.ts';
export { type Command, Shell } from './shell.ts';
export type { Words } from './words.ts';
