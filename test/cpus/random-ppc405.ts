// Random PowerPC 405 instructions on r0, r3 to r9, CR, XER and CTR. r11 points into the state's memory; r10 and r12
// are scratch, and so are r29 to r31.

const DATA = [0, 3, 4, 5, 6, 7, 8, 9];
const eachRegister = (opcode) => DATA.map((number, index) => `${opcode} ${number}, ${4 * index}(28)`).join(';');

export const ppc405 = {
  runSequence: `
    stwu 1, -32(1); stmw 26, 8(1); mflr 27; mfcr 26
    mr 28, 3; mtlr 4; addi 11, 3, 64
    lwz 3, 32(28); andis. 3, 3, 0xe000; mtxer 3; lwz 3, 36(28); mtcr 3; lwz 3, 40(28); mtctr 3
    ${eachRegister('lwz')}
    blrl
    ${eachRegister('stw')}
    mfxer 3; stw 3, 32(28); mfcr 3; stw 3, 36(28); mfctr 3; stw 3, 40(28)
    mtlr 27; mtcr 26; lmw 26, 8(1); addi 1, 1, 32; blr`,
  return: 'blr',

  forms({ pick, below }) {
    const r = () => pick(DATA);
    const each = (names, form) => names.split(' ').map((name) => () => form(name));
    const dot = () => pick(['', '.']);
    const oe = () => pick(['', 'o', 'o']) + dot();
    const uimm = () => pick([0, 1, 0x7fff, 0x8000, 0xffff, below(0x10000)]);
    const simm = () => uimm() - 0x8000;
    const bit = () => below(32);
    const halves = (prefix, suffixes) =>
      ['chw', 'hhw', 'lhw'].flatMap((half) => suffixes.map((suffix) => prefix + half + suffix)).join(' ');
    const simple = [
      ...each('add addc adde subf subfc subfe mullw', (name) => `${name}${oe()} ${r()}, ${r()}, ${r()}`),
      ...each('addme addze subfme subfze neg', (name) => `${name}${oe()} ${r()}, ${r()}`),
      ...each('mulhw mulhwu and andc or orc xor nand nor eqv', (name) => `${name}${dot()} ${r()}, ${r()}, ${r()}`),
      ...each('slw srw sraw', (name) => `${name}${dot()} ${r()}, ${r()}, ${r()}`),
      ...each('extsb extsh cntlzw', (name) => `${name}${dot()} ${r()}, ${r()}`),
      ...each('addi addis addic addic. subfic mulli', (name) => `${name} ${r()}, ${r()}, ${simm()}`),
      ...each('ori oris xori xoris andi. andis.', (name) => `${name} ${r()}, ${r()}, ${uimm()}`),
      ...each('rlwinm rlwimi', (name) => `${name}${dot()} ${r()}, ${r()}, ${bit()}, ${bit()}, ${bit()}`),
      () => `rlwnm${dot()} ${r()}, ${r()}, ${r()}, ${bit()}, ${bit()}`,
      () => `srawi${dot()} ${r()}, ${r()}, ${bit()}`,
      ...each('cmpw cmplw', (name) => `${name} ${below(8)}, ${r()}, ${r()}`),
      () => `cmpwi ${below(8)}, ${r()}, ${simm()}`,
      () => `cmplwi ${below(8)}, ${r()}, ${uimm()}`,
      ...each('crand crandc creqv crnand crnor cror crorc crxor', (name) => `${name} ${bit()}, ${bit()}, ${bit()}`),
      () => `mcrf ${below(8)}, ${below(8)}`,
      () => `mcrxr ${below(8)}`,
      () => `mtcrf ${below(256)}, ${r()}`,
      ...each('mfcr mfxer mfctr mtctr', (name) => `${name} ${r()}`),
      ...each('lbz lhz lha lwz stb sth stw', (name) => `${name} ${r()}, ${below(64)}(11)`),
    ];
    const other = () => pick(simple)();
    const options = () => pick([0, 2, 4, 8, 10, 12, 16, 18, 20]);
    const moved = (instruction) => `mr 10, 11; li 12, ${below(64)}; ${instruction}; subf ${r()}, 11, 10`;
    return [
      ...simple,
      ...each(halves('mul', ['', 'u']), (name) => `${name}${dot()} ${r()}, ${r()}, ${r()}`),
      // QEMU drops the sum unless it checks for overflow, and has the signed check the wrong way round.
      ...each(halves('mac', ['uo', 'su', 'suo']), (name) => `${name}${dot()} ${r()}, ${r()}, ${r()}`),
      ...each(
        `${halves('mac', ['o'])} ${halves('nmac', ['o'])}`,
        (name) => `${name} ${r()}, ${r()}, ${r()}; li 12, 0; mtxer 12`,
      ),
      () => `dlmzb${dot()} ${r()}, ${r()}, ${r()}`,
      // A division that overflows has no defined result, only its flags.
      ...each('divw divwu', (name) => `${name}o 12, ${r()}, ${r()}`),
      ...each('divw divwu', (name) => `ori 10, ${r()}, 1; ori 12, ${r()}, 4; ${name}${oe()} ${r()}, 10, 12`),
      ...each('lbzu lhzu lhau lwzu stbu sthu stwu', (name) => moved(`${name} ${r()}, ${below(64)}(10)`)),
      ...each('lbzx lhzx lhax lwzx stbx sthx stwx lhbrx lwbrx sthbrx stwbrx', (name) =>
        moved(`${name} ${r()}, 10, 12`),
      ),
      ...each('lbzux lhzux lhaux lwzux stbux sthux stwux', (name) => moved(`${name} ${r()}, 10, 12`)),
      () => `lmw 29, ${4 * below(16)}(11); mr ${r()}, 30; stmw 29, ${4 * below(16)}(11)`,
      ...each('lswi stswi', (name) => `${name} 3, 11, ${1 + below(28)}`),
      ...each('lswx stswx', (name) => `li 12, ${1 + below(28)}; mtxer 12; ${name} 3, 11, 12`),
      () => `lwarx ${r()}, 0, 11; stwcx. ${r()}, 0, 11`,
      () => `lwarx 12, 0, 11; stwcx. 12, 0, 11; stwcx. ${r()}, 0, 11`,
      () => 'dcbz 0, 11; dcbf 0, 11; dcbst 0, 11; dcbt 0, 11; icbi 0, 11; sync; eieio; isync',
      () => `mtsprg 1, ${r()}; mfsprg ${r()}, 1`,
      () => `bc ${options()}, ${bit()}, 1f; ${other()}; 1:`,
      () =>
        `mflr 10; lis 12, 1f@ha; addi 12, 12, 1f@l; mtlr 12; bclrl ${options()}, ${bit()}; ${other()}; 1: mflr ${r()}; mtlr 10`,
      () => `lis 12, 1f@ha; addi 12, 12, 1f@l; mtctr 12; bcctr ${pick([4, 12, 20])}, ${bit()}; ${other()}; 1:`,
    ];
  },
};
