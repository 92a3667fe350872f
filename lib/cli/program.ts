import { Command } from 'commander';
import { abundancesTask } from './abundances.js';
import { applyTask } from './apply.js';
import { benchCommand } from './bench/index.js';
import { demoCommand } from './demo.js';
import { evaluateCommand } from './evaluate.js';
import { example } from './flags.js';
import { infoCommand } from './info.js';
import { blindCommand, stvmluTask, unmixTask } from './run.js';
import { sceneCommand } from './scene-job.js';
import { submitCommand } from './submit.js';
import { synthCommand } from './synth.js';
import { workerCommand } from './worker.js';

const { version } = require('../../package.json') as { version: string };

export function createProgram(): Command {
  const program = new Command('hyperunmix')
    .description('Split a hyperspectral image into materials and maps of their abundance.')
    .version(version)
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .addHelpText('after', example('demo', 'run scene.hdr -m 4 -o result'))
    .exitOverride();

  for (const command of [
    blindCommand(unmixTask),
    blindCommand(stvmluTask),
    sceneCommand(abundancesTask),
    sceneCommand(applyTask),
    infoCommand(),
    evaluateCommand(),
    synthCommand(),
    demoCommand(),
    benchCommand(),
    submitCommand(),
    workerCommand(),
  ]) {
    program.addCommand(command.copyInheritedSettings(program));
  }

  return program;
}
