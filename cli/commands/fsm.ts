import type { Command } from 'commander';
import type { FsmChoices } from '../fsm.ts';
import { addExamples } from '../options.ts';

export default function addFsm(program: Command): void {
  const command = program
    .command('fsm')
    .description('find and separate the state machines in a flattened Yosys netlist')
    .argument('<netlist>', "a file from Yosys's write_json")
    .option('--top <module>', 'the module to read, if not the one that Yosys marked as the top')
    .option('-o, --output <file>', 'draw the machines, as a .svg, .png, .pdf or .dot file')
    .action(async (netlist: string, choices: FsmChoices): Promise<void> => {
      await (await import('../fsm.ts')).fsm(netlist, choices);
    });
  addExamples(
    command,
    'tsfw fsm netlist.json -o machines.svg',
    'yosys -p "synth -flatten -nofsm -auto-top; write_json netlist.json" design.v && tsfw fsm netlist.json',
  );
}
