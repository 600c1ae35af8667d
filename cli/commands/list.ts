import { Argument, type Command } from 'commander';
import type { Topic } from '../list.ts';
import { addExamples } from '../options.ts';

const TOPICS: Topic[] = ['boards', 'parts', 'apps'];

export default function addList(program: Command): void {
  const command = program
    .command('list')
    .description('show the boards, parts and apps that come with tsfw')
    .addArgument(new Argument('[topic]', 'only these').choices(TOPICS))
    .action(async (topic: Topic | undefined): Promise<void> => {
      await (await import('../list.ts')).list(topic ? [topic] : TOPICS);
    });
  addExamples(command, 'tsfw list', 'tsfw list boards');
}
