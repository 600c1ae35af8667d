import {
  ANY_ROW,
  FDB,
  Operation,
  RULE_ROW,
  STATION_ROW,
  Table,
  VLAN_ROW,
} from '../../../firmware/drivers/rt-bridge/registers.ts';
import type { Register } from '../../../hal/registers.ts';
import type { AccessSize } from '../../kernel/bus.ts';
import type { Machine } from '../../kernel/machine.ts';
import { Block } from './blocks.ts';
import { BY_PRIORITY } from './pipeline/descriptor.ts';
import type { Rule, Vlan } from './pipeline/forwarding-database.ts';
import type { Station } from './pipeline/learning-table.ts';
import type { LookupTable, Row } from './pipeline/lookup-table.ts';
import type { Switch } from './pipeline/switch.ts';

const { KEY_HIGH, KEY_LOW, MASK_HIGH, MASK_LOW, RESULT, COMMAND, STATUS } = FDB;
const READ_CYCLES = 3;
/** A CAM made of shift registers takes this long to load a row. */
const WRITE_CYCLES = 16;

/** Between a table's results and the RESULT register. */
interface Coding<Result> {
  decode(word: number): Result;
  encode(result: Result): number;
}

const VLAN_CODING: Coding<Vlan> = {
  decode: (word) => ({
    members: VLAN_ROW.MEMBERS.get(word),
    untagged: VLAN_ROW.UNTAGGED.get(word),
    floodsIndividual: VLAN_ROW.FLOODS_INDIVIDUAL.get(word),
    floodsGroup: VLAN_ROW.FLOODS_GROUP.get(word),
    allGroups: VLAN_ROW.ALL_GROUPS.get(word),
  }),
  encode: (vlan) =>
    VLAN_ROW.MEMBERS.of(vlan.members) |
    VLAN_ROW.UNTAGGED.of(vlan.untagged) |
    VLAN_ROW.FLOODS_INDIVIDUAL.of(vlan.floodsIndividual) |
    VLAN_ROW.FLOODS_GROUP.of(vlan.floodsGroup) |
    VLAN_ROW.ALL_GROUPS.of(vlan.allGroups),
};

const RULE_CODING: Coding<Rule> = {
  decode: (word) => ({
    forward: RULE_ROW.FORWARD.get(word),
    defer: RULE_ROW.DEFER.get(word),
    queue: RULE_ROW.USE_QUEUE.isSet(word) ? RULE_ROW.QUEUE.get(word) : BY_PRIORITY,
    updatesTransparentClock: RULE_ROW.TRANSPARENT_CLOCK.isSet(word),
    raisesEvent: RULE_ROW.EVENT.isSet(word),
  }),
  encode: (rule) =>
    RULE_ROW.FORWARD.of(rule.forward) |
    RULE_ROW.DEFER.of(rule.defer) |
    (rule.queue === BY_PRIORITY ? 0 : RULE_ROW.USE_QUEUE.mask | RULE_ROW.QUEUE.of(rule.queue)) |
    RULE_ROW.TRANSPARENT_CLOCK.of(Number(rule.updatesTransparentClock)) |
    RULE_ROW.EVENT.of(Number(rule.raisesEvent)),
};

/** The window through which the CPU reads and writes the four tables, a row at a time. */
export class FdbBlock extends Block {
  private busyUntilNs = 0;

  constructor(
    machine: Machine,
    name: string,
    base: number,
    private readonly core: Switch,
  ) {
    super(machine, name, base, FDB);
    const { vlans, staticRules, dynamicRules, stations } = core.fdb;
    this.onRead(STATUS, () => STATUS.BUSY.of(Number(this.isBusy)));
    this.onRead(FDB.ROWS, (table) => [vlans, staticRules, dynamicRules, stations][table].size);
    this.onRead(FDB.STATIONS, () => stations.count);
    this.onRead(FDB.STATION_MOVES, () => stations.moves);
    this.onRead(FDB.STATIONS_REFUSED, () => stations.refusals);
    this.onWrite(COMMAND, (command) => {
      this.busyUntilNs = machine.clock.now + core.fabric.cyclesNs(this.execute(command));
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
  private execute(command: number): number {
    const { fdb } = this.core;
    const operation: Operation = COMMAND.OPERATION.get(command);
    const index = COMMAND.INDEX.get(command);
    const table: Table = COMMAND.TABLE.get(command);
    if (table === Table.Learning) return this.onStations(operation, index);
    if (table === Table.Vlan) return this.onRows(fdb.vlans, VLAN_CODING, operation, index);
    return this.onRows(table === Table.Static ? fdb.staticRules : fdb.dynamicRules, RULE_CODING, operation, index);
  }

  private onRows<Result>(
    table: LookupTable<Result>,
    coding: Coding<Result>,
    operation: Operation,
    index: number,
  ): number {
    if (index >= table.size) return this.refuse(`row ${index} is past the end of a table of ${table.size}`);
    switch (operation) {
      case Operation.Read:
      case Operation.Match: {
        const row = operation === Operation.Read ? table.read(index) : table.match(...this.key(KEY_HIGH, KEY_LOW));
        this.show(row && { ...row, result: coding.encode(row.result) });
        return READ_CYCLES;
      }
      case Operation.Write: {
        const [vlan, address] = this.key(KEY_HIGH, KEY_LOW);
        const [vlanMask, addressMask] = this.key(MASK_HIGH, MASK_LOW);
        const word = this.valueIn(RESULT);
        const row = { vlan, vlanMask, address, addressMask, result: coding.decode(word) };
        table.write(index, ANY_ROW.VALID.isSet(word) ? row : null);
        return WRITE_CYCLES;
      }
      case Operation.Clear:
        table.clear();
        return table.size;
      default:
        return this.refuse(`only the learning table has operation ${operation}`);
    }
  }

  private onStations(operation: Operation, index: number): number {
    const { stations } = this.core.fdb;
    switch (operation) {
      case Operation.Read:
        if (index >= stations.size) return this.refuse(`row ${index} is past the end of a table of ${stations.size}`);
        return this.showStation(stations.read(index));
      case Operation.Match:
        return this.showStation(stations.find(...this.key(KEY_HIGH, KEY_LOW)));
      case Operation.Clear:
        stations.forget(() => true);
        return stations.size;
      case Operation.Age:
        stations.sweep(index);
        return stations.size;
      case Operation.Flush:
        stations.forget(({ port }) => ((index >> port) & 1) === 1);
        return stations.size;
      default:
        return this.refuse(`the learning table has no operation ${operation}`);
    }
  }

  private refuse(message: string): number {
    this.forbid('bad-fdb-command', message);
    return 0;
  }

  private key(high: Register, low: Register): [vlan: number, address: number] {
    const word = this.valueIn(high);
    return [KEY_HIGH.VLAN.get(word), KEY_HIGH.ADDRESS.get(word) * 2 ** 32 + this.valueIn(low)];
  }

  private putKey(high: Register, low: Register, vlan: number, address: number): void {
    this.state(high).value = KEY_HIGH.VLAN.of(vlan) | KEY_HIGH.ADDRESS.of(address / 2 ** 32);
    this.state(low).value = address >>> 0;
  }

  private showStation(station: Station | null): number {
    this.show(
      station && { ...station, vlanMask: -1, addressMask: 2 ** 48 - 1, result: STATION_ROW.PORT.of(station.port) },
    );
    return READ_CYCLES;
  }

  private show(row: Row<number> | null): void {
    this.state(RESULT).value = row ? (ANY_ROW.VALID.mask | row.result) >>> 0 : 0;
    if (!row) return;
    this.putKey(KEY_HIGH, KEY_LOW, row.vlan, row.address);
    this.putKey(MASK_HIGH, MASK_LOW, row.vlanMask, row.addressMask);
  }
}
