import { resolve } from 'node:path';
import { printable } from '../../common/text.ts';
import { initProject } from '../../init/init.ts';
import { type NextSteps, shellWord } from '../../init/next-steps.ts';
import { READY_RULE_LINES } from '../../init/ready-rules.ts';
import type { Io } from '../shared/io.ts';
import { painterFor, warn, writeLines } from '../shared/terminal.ts';

function nextStepLines(folder: string, { toTry, toDeploy }: NextSteps): string[] {
  const enter = resolve(folder) === resolve() ? [] : [`cd ${shellWord(folder)}`];
  return [
    'Try it, with no AWS account:',
    ...[...enter, ...toTry].map((command) => `  ${command}`),
    '',
    'To deploy:',
    ...toDeploy.map((step, index) => `  ${index + 1}. ${step}`),
  ];
}

export function init(folder: string, { with: names = [] }: { with?: string[] }, io: Io): void {
  const paint = painterFor(io.stdout, io);
  const labels = { created: paint('green', 'created'), kept: paint('yellow', 'kept   ') };
  const { next, warning } = initProject({ folder, env: io.env }, names, (outcome, file) =>
    io.stdout.write(`${labels[outcome]}  ${printable(file)}\n`),
  );

  const steps = next ? nextStepLines(folder, next) : ['Nothing was missing.'];
  const ready = names.length > 0 ? [] : ['', 'Add a ready rule with init --with NAME:', ...READY_RULE_LINES];
  writeLines(io.stdout, ['', ...steps, ...ready].map(printable));
  if (warning) warn(io, warning);
}
