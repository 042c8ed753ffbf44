import type { Command } from 'commander';
import { READY_RULE_LINES } from '../../init/ready-rules.ts';
import type { Io } from '../shared/io.ts';

/** Collects a flag that may be repeated, or hold names with commas. */
const names = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value.split(',').map((name) => name.trim()),
];

export function addTestingCommands(program: Command, io: Io): void {
  program
    .command('test')
    .description('Run the *.test.yml files beside rules')
    .argument('[paths...]', "tests, rules or folders (default: the project's rules)")
    .option('--junit <file>', 'also write the results as JUnit XML')
    .option('--json', 'print JSON')
    .action(async (paths, options) => (await import('./test.ts')).test(paths, options, io));

  program
    .command('init')
    .description('Make a project, or add ready rules to one. No file is overwritten')
    .argument('[dir]', 'its folder', '.')
    .option('--with <name>', 'add a ready rule and its test; repeatable', names)
    .addHelpText('after', `\nReady rules:\n${READY_RULE_LINES.join('\n')}`)
    .action(async (dir, options) => (await import('./init.ts')).init(dir, options, io));
}
