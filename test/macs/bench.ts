import { Bench, EXERCISER } from '../../cli/check-mac/bench.ts';
import { startFirmware } from '../support/firmware.ts';

export * from '../../cli/check-mac/bench.ts';

/** `target` is what `startFirmware` takes, and may add an `app` with further keys, and a `recount`. */
export async function exercise(target, script) {
  const { runner } = await startFirmware(target.app ?? EXERCISER, target);
  new Bench(runner, target.recount).perform(script);
}
