// What QEMU cannot witness, because it lacks it or has it wrong. The values follow the CPUs' reference guides.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { TranslatingCpu } from '../../emulator/cpus/translator/translating-cpu.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { ImageRunner } from '../../emulator/run/image-runner.ts';
import { readElf } from '../../support/elf.ts';
import { boardWith, memory } from '../image/qemu.ts';

const RAM = memory('ram', 0, 0x20000, 'code', 'data');
const MAC_OPERANDS = 'lis 4, 2; ori 4, 4, 3; lis 5, 5; ori 5, 5, 0xfff9';

/** Assembly, and the status that it halts with or the crash or diagnostic that it gives. */
const CASES = {
  microblaze: {
    'a shift into r0 still sets the carry': ['addik r3, r0, 1; srl r0, r3; addc r5, r0, r0', 1],
    'the division that overflows gives the lowest number': [
      'addik r3, r0, -1; addik r4, r0, 0x80000000; idiv r5, r3, r4',
      0x80000000,
    ],
    'a branch in a delay slot is a crash': [
      'brid 8; bri 4',
      /^an instruction that a delay slot cannot hold, 0xb8000004/,
    ],
    'floating point is a crash': ['.long 0x58642800', /^an illegal instruction, 0x58642800, at 0x/],
    'a misaligned jump is a crash': ['brai 0x102', /^a jump to 0x00000102, which is misaligned$/],
    'a register of the MMU is reported': ['mfs r5, rpid', /^special register 0x1000 is not modelled$/],
  },
  ppc405: {
    'macchw adds the low half of A times the high half of B': [`${MAC_OPERANDS}; li 3, 100; macchw 3, 4, 5`, 115],
    'maclhw takes its halves as signed': [`${MAC_OPERANDS}; li 3, 100; maclhw 3, 4, 5`, 79],
    'nmachhw subtracts': [`${MAC_OPERANDS}; li 3, 100; nmachhw 3, 4, 5`, 90],
    'macchws stops at the highest number': [
      `${MAC_OPERANDS}; lis 3, 0x8000; subi 3, 3, 9; macchws 3, 4, 5`,
      0x7fffffff,
    ],
    'nmacchws stops at the lowest number': [`${MAC_OPERANDS}; lis 3, 0x8000; nmacchws 3, 4, 5`, 0x80000000],
    'maclhwo sets OV and SO': [`${MAC_OPERANDS}; lis 3, 0x8000; maclhwo 3, 4, 5; mfxer 3`, 0xc0000000],
    'maclhwo clears OV alone': [`${MAC_OPERANDS}; lis 3, 0xc000; mtxer 3; maclhwo 3, 4, 5; mfxer 3`, 0x80000000],
    'the time base counts cycles': ['mftb 4; nop; nop; mftb 3; subf 3, 4, 3', 3],
    'the time base carries into its upper half': ['li 4, 5; mttbu 4; li 4, -2; mttbl 4; nop; mftbu 3', 6],
    'sc goes through EVPR, and rfi comes back': [
      // At the vector: li r3, 42; rfi.
      'lis 4, 1; mtevpr 4; lis 5, 0x3860; ori 5, 5, 42; stw 5, 0xc00(4); lis 5, 0x4c00; ori 5, 5, 0x64; stw 5, 0xc04(4); sc; addi 3, 3, 1',
      43,
    ],
    'a trap that does not hold does nothing': ['li 3, -1; twlti 3, -1; twllti 3, 5', -1],
    'a trap that holds is a crash': ['li 3, -1; twlgti 3, 5', /^a trap instruction at 0x/],
    'the interval timer is reported': ['mtpit 3', /^special register 0x3db is not modelled$/],
  },
};

for (const [name, cases] of Object.entries(CASES)) {
  const board = boardWith(name, RAM);
  const halt = name === 'ppc405' ? 'b tsfw_halt' : 'brai tsfw_halt';
  const lines = Object.values(cases).map(([code], index) => `case${index}: ${code}; ${halt}`);
  const text = `__asm__(${JSON.stringify(`.text; .globl main; main: ${lines.join('\n')}`)});`;
  const elf = readElf((await linkC({ board, text })).elf);

  for (const [index, [behaviour, [, expected]]] of Object.entries(cases).entries()) {
    test(`${name}: ${behaviour}`, async () => {
      const { cpu, machine } = await ImageRunner.create(board, elf);
      cpu.reset(elf.addressOf(`case${index}`));
      cpu.run(1e6);
      if (expected instanceof RegExp) assert.match(cpu.crash ?? machine.diagnostics.all[0].message, expected);
      else assert.equal([cpu.state, cpu.exitStatus], ['halted', expected | 0]);
    });
  }
}

test('a hardware loop can end at code that was hot before the loop was set up', async () => {
  // A CPU of 16-bit instructions. It counts to 1000 with a branch, then loops 500 times over COUNT without one.
  const [COUNT, BRANCH_BELOW_1000, LOOP_ONCE, HALT] = [0, 1, 2, 3];
  const decode = (emit) => {
    const opcode = emit.fetch(2);
    if (opcode === COUNT) emit.set('total', 'total + 1');
    if (opcode === BRANCH_BELOW_1000) emit.jump(0, 'total < 1000');
    if (opcode === HALT) emit.halt('total');
    if (opcode === LOOP_ONCE) {
      emit.call('markLandmark', '2');
      emit.set('rounds', 'total === 1000 ? 500 : 0');
      emit.jump(0, 'rounds > 0');
    }
    if (emit.endsAtLandmark) {
      emit.set('rounds', 'rounds - 1');
      emit.jump(0, 'rounds > 0');
    }
  };
  const machine = await Machine.create(boardWith('arcv2', RAM));
  for (const opcode of [COUNT, BRANCH_BELOW_1000, LOOP_ONCE, HALT]) machine.bus.write(2 * opcode, 2, opcode);
  const cpu = new TranslatingCpu(machine, { registers: ['total', 'rounds'], codeAlignment: 2, decode });
  cpu.run(1e6);
  assert.equal([cpu.exitStatus, cpu.instructions], [1500, 2000 + 1 + 500 + 3]);
});

test.run();
