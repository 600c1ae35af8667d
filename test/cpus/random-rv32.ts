// Random RV32 instructions on x8 to x15, which the compressed forms can name. t0 points to the state; t1 and t2 are scratch.

const DATA = [8, 9, 10, 11, 12, 13, 14, 15];
const eachRegister = (opcode) => DATA.map((number, index) => `${opcode} x${number}, ${4 * index}(t0)`).join(';');

export const rv32 = {
  runSequence: `
    .option norelax; addi sp, sp, -16; sw ra, 0(sp); sw s0, 4(sp); sw s1, 8(sp)
    mv t0, a0; mv t1, a1; csrw mscratch, zero
    ${eachRegister('lw')}
    jalr t1
    ${eachRegister('sw')}
    lw ra, 0(sp); lw s0, 4(sp); lw s1, 8(sp); addi sp, sp, 16; ret`,
  return: 'ret',

  forms({ pick, below }) {
    const p = () => `x${pick(DATA)}`;
    const r = () => `x${pick([0, ...DATA])}`;
    const each = (names, form) => names.split(' ').map((name) => () => form(name));
    const often = (forms) => [...forms, ...forms, ...forms];
    const within = (bits) => pick([-(2 ** (bits - 1)), -1, below(2 ** bits) - 2 ** (bits - 1)]) || 1;
    const long = (text) => `.option push; .option norvc; ${text}; .option pop`;
    const mark = () => `xori ${p()}, ${p()}, ${within(12)}`;
    /** Points `base` so that any offset lands in the state's memory. */
    const access = (name, base, offset, data = p()) =>
      `addi ${base}, t0, ${64 + 4 * below(16)}; addi ${base}, ${base}, ${-offset}; ${name} ${data}, ${offset}(${base})`;
    const onStack = (text) => `mv t2, sp; ${text}; mv sp, t2`;
    /** A jump over a gap, forwards or backwards. */
    const over = (jump, reach) => {
      const gap = `.skip ${2 * below(reach / 2 - 16)}`;
      return pick([`${jump} 1f; ${mark()}; j 1f; ${gap}; 1:`, `j 2f; 1: j 3f; ${gap}; 2: ${jump} 1b; ${mark()}; 3:`]);
    };
    const linking = (text) => `mv t2, ra; ${text}; mv ${p()}, ra; mv ra, t2`;
    return [
      ...each('add sub sll slt sltu xor srl sra or and', (name) => long(`${name} ${r()}, ${r()}, ${r()}`)),
      ...often(each('mul mulh mulhsu mulhu div divu rem remu', (name) => `${name} ${r()}, ${r()}, ${r()}`)),
      ...each('addi slti sltiu xori ori andi', (name) => long(`${name} ${r()}, ${r()}, ${within(12)}`)),
      ...each('slli srli srai', (name) => long(`${name} ${r()}, ${r()}, ${below(32)}`)),
      ...each('lui auipc', (name) => long(`${name} ${r()}, ${below(2 ** 20)}`)),
      ...each('lb lbu lh lhu lw sb sh sw', (name) => long(access(name, 't1', below(4095) - 2047, r()))),
      ...each('beq bne blt bge bltu bgeu', (name) => long(over(`${name} ${r()}, ${r()},`, 4096))),
      () => long(over(`jal ${r()},`, 8192)),
      () => long(`auipc x8, 0; jalr ${pick(['x8', r()])}, 13(x8); ${mark()}`),
      ...each(
        'csrrw csrrs csrrc',
        (name) => `csrw mscratch, ${r()}; ${name} ${r()}, mscratch, ${r()}; csrr ${p()}, mscratch`,
      ),
      ...each('csrrwi csrrsi csrrci', (name) => `${name} ${r()}, mscratch, ${below(32)}; csrr ${p()}, mscratch`),
      () => 'fence',

      ...each('c.mv c.add c.sub c.xor c.or c.and', (name) => `${name} ${p()}, ${p()}`),
      ...often([
        ...each('c.addi c.li c.andi', (name) => `${name} ${p()}, ${within(6)}`),
        ...each('c.slli c.srli c.srai', (name) => `${name} ${p()}, ${1 + below(31)}`),
        () => `c.lui ${p()}, ${within(6) & 0xfffff}`,
        () => `c.addi4spn ${p()}, sp, ${4 + 4 * below(255)}`,
        () => onStack(`c.addi16sp sp, ${16 * within(6)}; mv ${p()}, sp`),
        ...each('c.lw c.sw', (name) => access(name, p(), 4 * below(32))),
        ...each('c.lwsp c.swsp', (name) => onStack(access(name, 'sp', 4 * below(64)))),
        ...each('c.beqz c.bnez', (name) => over(`${name} ${p()},`, 256)),
        () => over('c.j', 2048),
        () => linking(over('c.jal', 2048)),
      ]),
      ...each('c.jr c.jalr', (name) => linking(`la t1, 1f; ${name} t1; ${mark()}; 1:`)),
    ];
  },
};
