import { startPlatform, stopPlatform } from '../../hal/boot.ts';
import { forgetTasks, hasUnfinishedTasks, runReadyTasks, usesTasks } from '../../hal/scheduler.ts';
import { runTurn } from '../../hal/tasks.ts';
import type { i32 } from '../../hal/types.ts';

let exitStatus: i32 | null = null;

/** The life of a program, compiled or as source. Returns its exit status. */
export function boot(main: () => unknown): i32 {
  startPlatform();
  const status = usesTasks() ? runTasks(main) : main();
  stopPlatform();
  return typeof status === 'number' ? status | 0 : 0;
}

/** A number from `main` ends the program. Otherwise it ends with its last task. */
function runTasks(main: () => unknown): i32 | null {
  exitStatus = null;
  forgetTasks();
  void mainTask(main);
  runReadyTasks();
  while (exitStatus === null && hasUnfinishedTasks()) runTurn();
  return exitStatus;
}

export async function mainTask(main: () => unknown): Promise<void> {
  const status = await main();
  if (typeof status === 'number') exitStatus = status | 0;
}
