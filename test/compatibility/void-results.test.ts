// The first release's filter and pause methods returned nothing. Programs of both kinds must build.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { runFirmware } from '../support/firmware.ts';

const APP = `import { mac } from 'tsfw/board';
  import type { AddressFilter } from 'tsfw/drivers/axi-ethernet/filter.ts';
  import type { DwGmacFilters } from 'tsfw/drivers/dw-gmac/filters.ts';
  import { EthmacSettings } from 'tsfw/drivers/ethmac/settings.ts';
  import type { Intel82540Filter } from 'tsfw/drivers/intel-82540/filter.ts';
  import type { Intel82540FlowControl } from 'tsfw/drivers/intel-82540/flow-control.ts';
  import { Status } from 'tsfw/hal';

  interface Old {
    join(group: Uint8Array): void;
    setPromiscuous(on: boolean): void;
    setPause(maySend: boolean, obeys: boolean): void;
  }
  export const mocks = (old: Old): [
    Pick<AddressFilter, 'setPromiscuous'>,
    Pick<DwGmacFilters, 'setPromiscuous'>,
    Pick<EthmacSettings, keyof Old>,
    Pick<Intel82540Filter, 'join' | 'setPromiscuous'>,
    Pick<Intel82540FlowControl, 'setPause'>,
  ] => [old, old, old, old, old];

  class Logged extends EthmacSettings {
    override join(group: Uint8Array): void {
      console.log('join');
      return super.join(group);
    }
  }
  const settings = new Logged(mac);
  const address = Uint8Array.of(2, 0, 0, 0, 0, 1);
  const open = (): void => settings.setPromiscuous(true);

  export function main(): Status {
    mac.start(address);
    settings.join(address);
    open();
    console.log(Status[settings.setPause(true, true)]);
    return settings.leave(address);
  }`;

test('a filter can be mocked, overridden and forwarded as void, and its status can be read', async () => {
  const { text, outcome } = await runFirmware(APP, { board: 'rv-ethmac' });
  assert.equal([text, outcome], ['join\nOk\n', { kind: 'halted', status: 0 }]);
});

test.run();
