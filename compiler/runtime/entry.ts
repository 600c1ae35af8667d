import { startPlatform, stopPlatform } from '../../hal/boot.ts';
import type { i32 } from '../../hal/types.ts';

/** The life of a program, compiled or as source. Returns its exit status. */
export function boot(main: () => unknown): i32 {
  startPlatform();
  const status = main();
  stopPlatform();
  return typeof status === 'number' ? status | 0 : 0;
}
