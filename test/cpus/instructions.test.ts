// What QEMU cannot witness, because it lacks it or has it wrong. The values follow the CPUs' reference guides.

import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { linkC } from '../../compiler/build.ts';
import { TranslatingCpu } from '../../emulator/cpus/translator/translating-cpu.ts';
import { ImageRunner } from '../../emulator/kernel/image-runner.ts';
import { Machine } from '../../emulator/kernel/machine.ts';
import { readElf } from '../../support/elf/index.ts';
import { boardWith, memory } from '../image/qemu.ts';

const RAM = memory('ram', 0, 0x20000, 'code', 'data');
const MAC_OPERANDS = 'lis 4, 2; ori 4, 4, 3; lis 5, 5; ori 5, 5, 0xfff9';
/** Z, N, C and V, from the highest bit down. */
const ARC_FLAGS = 'lr r0, [status32]; lsr r0, r0, 8';
/** Timer 1 will interrupt, and go to the label 1. */
const ARC_TIMER = 'mov r1, 1f; st r1, [0x10044]; sr 0x10000, [int_vector_base]; sr 999, [limit1]; sr 1, [control1]';
const arcLoop = (rounds, body) => `mov r0, 0; mov lp_count, ${rounds}; lp 1f; ${body}; 1:`;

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
    'the interval timer counts cycles down': ['li 3, 100; mtpit 3; nop; mfpit 3', 98],
    'a debug register is reported': ['mtspr 0x3f2, 3', /^special register 0x3f2 is not modelled$/],
  },
  rv32: {
    'cycle and instret count instructions': ['rdcycle a1; rdinstret a2; nop; rdinstret a0; sub a0, a0, a1', 3],
    'mcycle carries into its upper half': ['csrwi mcycleh, 5; li a0, -2; csrw mcycle, a0; nop; rdcycleh a0', 6],
    'time counts cycles on a board without a machine timer': ['rdtime a1; nop; rdtime a0; sub a0, a0, a1', 2],
    'misa says RV32IMC': ['csrr a0, misa', 0x40001104],
    'cache block operations are accepted': ['.insn i MISC_MEM, 2, x0, a0, 2; li a0, 1', 1],
    'a write to a read-only CSR is a crash': ['csrw cycle, a0', /^an illegal instruction, 0xc0051073, at 0x/],
    'an atomic is a crash': ['.long 0x00b5252f', /^an illegal instruction, 0x00b5252f, at 0x/],
    'a shift by 32 is a crash': ['.short 0x1502', /^an illegal instruction, 0x00001502, at 0x/],
    'ebreak is a crash': ['ebreak', /^a trap instruction at 0x/],
    'memory protection is reported': ['csrr a0, pmpcfg0', /^CSR 0x3a0 is not modelled$/],
  },
  arcv2: {
    'a subtraction that borrows sets C': [`mov r1, 1; sub.f 0, r1, 2; ${ARC_FLAGS}`, 0b0110],
    'an addition that overflows sets V': [`mov r1, 0x7fffffff; add.f 0, r1, 1; ${ARC_FLAGS}`, 0b0101],
    'sbc takes the borrow, and passes it on': [`mov r1, 0; cmp r1, 1; sbc.f r1, r1, r1; ${ARC_FLAGS}`, 0b0110],
    'logic leaves C and V alone': [`flag 0x700; mov r1, 2; and.f 0, r1, 1; ${ARC_FLAGS}`, 0b1011],
    'a shift leaves its last bit in C': [`mov r1, 4; lsr.f 0, r1, 3; ${ARC_FLAGS}`, 0b1010],
    'a product that does not fit sets V': [`mov r1, 0x10000; mpy.f 0, r1, r1; ${ARC_FLAGS}`, 0b1001],
    'norm sets the flags by its source': [`mov r1, -1; norm.f 0, r1; ${ARC_FLAGS}`, 0b0100],
    'an instruction whose condition fails changes nothing': [`flag 0x800; add.ne.f r1, r1, 1; ${ARC_FLAGS}`, 0b1000],
    'a division by zero keeps its destination, and sets V': ['mov r0, 7; div.f r0, r0, 0; add.vs r0, r0, 1', 8],
    'rrc and rlc go through the carry': ['flag 0x200; mov r0, 6; rrc.f r0, r0; rlc r0, r0', 6],
    'xbfu takes a field': ['mov r0, 0x12345678; xbfu r0, r0, 7 << 5 | 12', 0x45],
    'normh, ffs and fls count bits': [
      'mov r1, 0x50; normh r0, r1; ffs r2, r1; add r0, r0, r2; fls r2, r1; add r0, r0, r2',
      18,
    ],
    'a delay slot runs although the branch is not taken': [
      'mov r0, 1; breq.d r0, 2, 1f; add r0, r0, 1; add r0, r0, 4; 1:',
      6,
    ],
    'a call returns past its delay slot': ['bl.d 1f; mov_s r0, 0; 2: nop_s; .balign 4; 1: sub r0, blink, 2b', 0],
    'pcl is the address rounded down': ['.balign 4; 1: nop_s; mov r0, pcl; sub r0, r0, 1b', 0],
    'bih indexes halfwords': ['mov r0, 1; bih [r0]; add_s r0, r0, 2; add_s r0, r0, 4', 5],
    'a loop runs lp_count times, and leaves it 0': [`${arcLoop(1000, 'add r0, r0, 2')}; add r0, r0, lp_count`, 2000],
    'a branch to the end of a loop leaves it': [arcLoop(9, 'add r0, r0, 1; breq r0, 4, 1f; nop'), 4],
    'a loop may end in a branch that is not taken': [arcLoop(9, 'add r0, r0, 1; breq r0, 63, 1f'), 9],
    'a conditional loop is skipped': ['mov.f r0, 0; mov lp_count, 3; lpne 1f; add r0, r0, 1; nop; 1:', 0],
    'enter_s saves blink lowest and fp highest': [
      'mov sp, 0x10000; mov blink, 1; mov r13, 2; mov fp, 3; enter_s [r13, fp, blink]; ld r0, [fp]; ld r1, [fp, 8]; add3 r0, r0, r1; mov sp, 0; leave_s [r13, fp, blink]; add r0, r0, sp',
      0x10019,
    ],
    'ex swaps with memory': ['mov r1, 0x10000; st 5, [r1]; mov r0, 2; ex r0, [r1]; ld r2, [r1]; add3 r0, r0, r2', 21],
    'seti restores what clri saved': ['seti 0x13; clri r1; seti 0x25; seti r1; lr r0, [status32]', 0x80000006],
    'an auxiliary register can be named by a register': ['mov r1, 2; mov r0, 8; sr 6, [lp_start]; aex r0, [r1]', 6],
    'a timer starts again after its limit': ['sr 2, [limit0]; sr 0, [count0]; nop; nop; nop; lr r0, [count0]', 1],
    'a timer that has reached its limit is pending': ['sr 1, [limit1]; sr 0, [count1]; nop; lr r0, [control1]', 8],
    'a timer ends a sleep on time, through its vector': [`${ARC_TIMER}; sleep 0x10; 1: lr r0, [count1]`, 1],
    'ICAUSE names the interrupt': [`${ARC_TIMER}; sleep 0x10; 1: lr r0, [0x40a]`, 17],
    'an interrupt that is not enabled stays pending': [
      `${ARC_TIMER}; sr 17, [0x40b]; sr 0, [0x40c]; seti; 2: lr r0, [0x416]; breq r0, 0, 2b; lr r0, [aux_irq_act]; 1:`,
      0,
    ],
    'a branch in a delay slot is a crash': [
      '.short 0x7820, 0x7ee0',
      /^an instruction that a delay slot cannot hold, 0x00007ee0/,
    ],
    'trap_s is a crash': ['trap_s 5', /^a trap instruction at 0x/],
    'a software interrupt is reported': ['sr 1, [0x201]', /^writing auxiliary register 0x201 is not modelled$/],
  },
};
const JUMPS = { microblaze: 'brai', ppc405: 'b', rv32: 'j', arcv2: 'j' };

for (const [name, cases] of Object.entries(CASES)) {
  const board = boardWith(name, RAM);
  const lines = Object.values(cases).map(([code], index) => `case${index}: ${code}; ${JUMPS[name]} tsfw_halt`);
  // To the ARC assembler, a semicolon starts a comment.
  const source = `.text; .balign 4; .globl main; main: ${lines.join(';')}`.replaceAll(';', '\n');
  const text = `__asm__(${JSON.stringify(source)});`;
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
      emit.call('markLoopEnd', '2');
      emit.set('rounds', 'total === 1000 ? 500 : 0');
      emit.jump(0, 'rounds > 0');
    }
    if (emit.endsLoop) {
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
