import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { importDesign } from '../../design/import.ts';
import { treeWith } from './support.ts';

function leftOut(nodes) {
  const lines = [];
  importDesign(treeWith(nodes), 'tree', (line) => lines.push(line));
  return lines.flatMap((line) => /Left out, as (.*)/.exec(line)?.[1] ?? []);
}

test('a core or memory that the CPU cannot address is named, and a flash partition is not', () => {
  const lines = leftOut(`
    wide {
      compatible = "simple-bus"; #address-cells = <2>; #size-cells = <1>; ranges;
      memory@100000000 { device_type = "memory"; reg = <1 0 0x1000>; };
    };
    closed {
      compatible = "simple-bus"; #address-cells = <1>; #size-cells = <1>;
      gpio@1000 { compatible = "xlnx,xps-gpio-1.00.a"; reg = <0x1000 0x100>; };
      gpio@2000 { compatible = "xlnx,xps-gpio-1.00.a"; reg = <0x2000 0x100>; status = "disabled"; };
    };
    flash@60000000 {
      compatible = "cfi-flash"; reg = <0x60000000 0x100000>; #address-cells = <1>; #size-cells = <1>;
      partition@0 { compatible = "u-boot,env"; reg = <0 0x1000>; };
    };`);
  assert.equal(lines, [
    'the CPU cannot address it: memory@100000000 (memory) at 0x100000000',
    'the CPU cannot address it: gpio@1000 (xlnx,xps-gpio-1.00.a) at 0x1000',
  ]);
});

test('a figure that a driver would refuse costs only that part', () => {
  const lines = leftOut(`
    mac@50000000 {
      compatible = "litex,liteeth"; reg = <0x50000000 0x100 0x50000800 0x100 0x50010000 0x2800>; litex,rx-slots = <3>;
    };
    gpio@51000000 { compatible = "litex,gpio"; reg = <0x51000000 0x100>; litex,direction = "out"; litex,ngpio = <48>; };
    timer@53000000 { compatible = "xlnx,xps-timer-1.00.a"; reg = <0x53000000 0x100>; clock-frequency = <32768>; };
    watchdog@54000000 { compatible = "xlnx,xps-timebase-wdt-1.00.a"; reg = <0x54000000 0x100>; xlnx,wdt-interval = <40>; };
    i2c@52000000 {
      compatible = "xlnx,xps-iic-2.00.a"; reg = <0x52000000 0x1000>; #address-cells = <1>; #size-cells = <0>;
      eeprom@50 { compatible = "atmel,24c02"; reg = <0x50>; pagesize = <24>; };
    };`);
  assert.equal(
    lines.map((line) => line.split(':')[0]),
    [
      'its number of receive slots is 3, not a power of two',
      'it has 48 pins in a group, and its driver takes 1 to 32',
      'its clock is 32768 Hz, not 1 MHz to 1 GHz',
      'its interval is 40, not 8 to 31',
      'its page size is 24, not a power of two',
    ],
  );
});

test.run();
