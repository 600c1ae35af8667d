// Random MicroBlaze instructions on r3 to r10 and the carry. r11 points into the state's memory; r12 is scratch.

const DATA = [3, 4, 5, 6, 7, 8, 9, 10];
const eachRegister = (opcode) => DATA.map((number, index) => `${opcode} r${number}, r19, ${4 * index}`).join(';');

export const microblaze = {
  runSequence: `
    addik r1, r1, -8; swi r15, r1, 0; swi r19, r1, 4
    addk r19, r5, r0; addk r12, r6, r0; addik r11, r19, 64
    lwi r3, r19, 32; andi r3, r3, 4; mts rmsr, r3
    ${eachRegister('lwi')}
    brald r15, r12; nop
    ${eachRegister('swi')}
    mfs r3, rmsr; swi r3, r19, 32
    lwi r15, r1, 0; lwi r19, r1, 4; rtsd r15, 8; addik r1, r1, 8`,
  return: 'rtsd r15, 8; nop',

  forms({ pick, below }) {
    const r = () => `r${pick([0, ...DATA])}`;
    const each = (names, form) => names.split(' ').map((name) => () => form(name));
    const short = () => pick([0, 1, -1, 0x7fff, -0x8000, below(0x10000) - 0x8000]);
    const immediate = () => pick([short(), short(), 0x8000, -0x80000000, below(2 ** 32) | 0]);
    const offset = (name) => below(16) * { b: 1, h: 2, w: 4 }[name[1]];
    const simple = [
      ...each('add addc addk addkc rsub rsubc rsubk rsubkc cmp cmpu', (name) => `${name} ${r()}, ${r()}, ${r()}`),
      ...each('mul mulh mulhu mulhsu bsrl bsra bsll', (name) => `${name} ${r()}, ${r()}, ${r()}`),
      ...each('or and xor andn pcmpbf pcmpeq pcmpne', (name) => `${name} ${r()}, ${r()}, ${r()}`),
      // QEMU skips a shift into r0, carry and all.
      ...each('sra src srl', (name) => `${name} r${pick(DATA)}, ${r()}`),
      ...each('sext8 sext16 clz swapb swaph', (name) => `${name} ${r()}, ${r()}`),
      ...each('bsrli bsrai bslli', (name) => `${name} ${r()}, ${r()}, ${below(32)}`),
      ...each('lbui lhui lwi sbi shi swi', (name) => `${name} ${r()}, r11, ${offset(name)}`),
    ];
    const slot = () => pick(simple)();
    const bitField = (kind, extent, shift) => `.long ${0x64640000 + kind + (extent << 6) + shift}`;
    return [
      ...simple,
      ...each(
        'addi addic addik addikc rsubi rsubic rsubik rsubikc',
        (name) => `${name} ${r()}, ${r()}, ${immediate()}`,
      ),
      ...each('muli ori andi xori andni', (name) => `${name} ${r()}, ${r()}, ${immediate()}`),
      // An odd dividend keeps away the one division that overflows, which QEMU leaves to the host.
      () => `ori r12, ${r()}, 1; idiv ${r()}, ${r()}, r12`,
      () => `idivu ${r()}, ${r()}, ${r()}`,
      // The assembler lacks bsefi and bsifi, here from r4 to r3.
      () => bitField(0x4000, 1 + below(16), below(16)),
      () => bitField(0x8000, 16 + below(16), below(16)),
      ...each(
        'lbu lhu lw sb sh sw lbur lhur lwr sbr shr swr',
        (name) => `addik r12, r0, ${offset(name)}; ${name} ${r()}, r11, r12`,
      ),
      // QEMU aborts on `swx r0`.
      () => `lwx ${r()}, r11, r0; swx r${pick(DATA)}, r11, r0`,
      () => `lwx r12, r11, r0; swx r12, r11, r0; swx r${pick(DATA)}, r11, r0`,
      ...each('msrset msrclr', (name) => `${name} ${r()}, 4`),
      () => `mfs ${r()}, rmsr`,
      () => `mfs ${r()}, rpc`,
      ...each('beq bne blt ble bgt bge', (name) => `${name}i ${r()}, 8; ${slot()}`),
      ...each('beq bne blt ble bgt bge', (name) => `${name}id ${r()}, 12; ${slot()}; ${slot()}`),
      ...each('beq bne blt ble bgt bge', (name) => `addik r12, r0, 12; ${name}d ${r()}, r12; ${slot()}; ${slot()}`),
      () => `addik r12, r0, 8; bge ${r()}, r12; ${slot()}`,
      () => `addik r12, r0, 8; br r12; ${slot()}`,
      () => `.long 0xb0000000; brlid ${r()}, 12; ${slot()}; ${slot()}`,
      () => `mfs r12, rpc; addik r12, r12, 20; brad r12; ${slot()}; ${slot()}`,
      () => `mfs r12, rpc; rtsd r12, 16; ${slot()}; ${slot()}`,
      () => 'mbar 1; wdc.flush r11, r0; wic r11, r0',
    ];
  },
};
