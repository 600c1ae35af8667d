import { ANY_ROW, FDB, Operation, STATION_ROW } from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { AccessSize } from '../../kernel/bus.ts';
import { Block, type Part } from './blocks.ts';
import { LearningTable, type Station } from './pipeline/learning-table.ts';
import type { LookupTable, Row } from './pipeline/lookup-table.ts';
import type { Switch } from './pipeline/switch.ts';

const { KEY_HIGH, KEY_LOW, MASK_HIGH, MASK_LOW, RESULT, COMMAND, STATUS } = FDB;
const READ_CYCLES = 3;
/** A CAM made of shift registers takes this long to load a row. */
const WRITE_CYCLES = 16;

/** The window through which the CPU reads and writes the four tables, a row at a time. */
export class FdbBlock extends Block {
  private busyUntilNs = 0;

  constructor(part: Part, base: number, { fdb, fabric }: Switch) {
    super(part, 'FDB', base, FDB);
    const { vlans, staticRules, dynamicRules, stations } = fdb;
    // They are in the order of `Table`.
    const tables = [vlans, staticRules, dynamicRules, stations];
    this.onRead(STATUS, () => STATUS.BUSY.of(Number(this.isBusy)));
    this.onRead(FDB.ROWS, (table) => tables[table].size);
    this.onRead(FDB.STATIONS, () => stations.count);
    this.onRead(FDB.STATION_MOVES, () => stations.moves);
    this.onRead(FDB.STATIONS_REFUSED, () => stations.refusals);
    this.onWrite(COMMAND, (word) => {
      const cycles = this.execute(
        tables[COMMAND.TABLE.get(word)],
        COMMAND.OPERATION.get(word),
        COMMAND.INDEX.get(word),
      );
      this.busyUntilNs = fabric.clock.now + fabric.cyclesNs(cycles);
      if (tables[COMMAND.TABLE.get(word)] === vlans) fdb.onPortsChanged();
    });
  }

  override write(offset: number, size: AccessSize, value: number): void {
    if (this.isBusy) this.forbid('write-while-busy', 'a register was written before STATUS.BUSY had cleared');
    else super.write(offset, size, value);
  }

  private get isBusy(): boolean {
    return this.machine.clock.now < this.busyUntilNs;
  }

  /** Returns the cycles that it takes. */
  private execute(table: LookupTable | LearningTable, operation: Operation, index: number): number {
    const learns = table instanceof LearningTable;
    if (index >= table.size && (!learns || operation === Operation.Read)) {
      return this.refuse(`row ${index} is past the end of a table of ${table.size}`);
    }
    if (operation === Operation.Read) return this.show(table.read(index));
    if (operation === Operation.Match) return this.show(table.match(...this.key(KEY_HIGH, KEY_LOW)));
    if (operation === Operation.Write && !learns) return this.store(table, index);
    if (operation === Operation.Clear) table.clear();
    else if (!learns) return this.refuse(`only the learning table has operation ${operation}`);
    else if (operation === Operation.Age) table.forget((station) => ++station.age > index);
    else if (operation === Operation.Flush) table.forget(({ port }) => ((index >> port) & 1) === 1);
    else return this.refuse(`the learning table has no operation ${operation}`);
    return table.size;
  }

  private refuse(message: string): number {
    this.forbid('bad-fdb-command', message);
    return 0;
  }

  private store(table: LookupTable, index: number): number {
    const [vlan, address] = this.key(KEY_HIGH, KEY_LOW);
    const [vlanMask, addressMask] = this.key(MASK_HIGH, MASK_LOW);
    const result = this.valueIn(RESULT);
    table.write(index, ANY_ROW.VALID.isSet(result) ? { vlan, vlanMask, address, addressMask, result } : null);
    return WRITE_CYCLES;
  }

  private show(found: Row | Station | null): number {
    const row = found && 'port' in found ? rowOf(found) : found;
    this.state(RESULT).value = row ? (ANY_ROW.VALID.mask | row.result) >>> 0 : 0;
    if (row) {
      this.putKey(KEY_HIGH, KEY_LOW, row.vlan, row.address);
      this.putKey(MASK_HIGH, MASK_LOW, row.vlanMask, row.addressMask);
    }
    return READ_CYCLES;
  }

  private key(high: Register, low: Register): [vlan: number, address: number] {
    const word = this.valueIn(high);
    return [KEY_HIGH.VLAN.get(word), KEY_HIGH.ADDRESS.get(word) * 2 ** 32 + this.valueIn(low)];
  }

  private putKey(high: Register, low: Register, vlan: number, address: number): void {
    this.state(high).value = KEY_HIGH.VLAN.of(vlan) | KEY_HIGH.ADDRESS.of(address / 2 ** 32);
    this.state(low).value = address >>> 0;
  }
}

function rowOf({ vlan, address, port }: Station): Row {
  return { vlan, address, vlanMask: -1, addressMask: 2 ** 48 - 1, result: STATION_ROW.PORT.of(port) };
}
