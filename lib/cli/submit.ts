import { join, parse } from 'node:path';
import { Command } from 'commander';
import { publicName } from '../io/access.js';
import type { SceneJob } from '../output/job.js';
import { submitOptions } from '../queue/options.js';
import type { JobOutcome, QueueOptions, SceneQueue } from '../queue/types.js';
import { abundancesTask } from './abundances.js';
import { applyTask } from './apply.js';
import { withFlagNames } from './failure.js';
import { addFlags, example, FlagGroup, type Flags, jsonFlag, SCENE_ARGUMENT } from './flags.js';
import { stvmluTask, unmixTask } from './run.js';
import { addTaskFlags, jobOf, type SceneTask } from './scene-job.js';
import { print, printJson, tell, withProgress } from './terminal.js';
import { connectionOf, queueFlags } from './worker.js';

const NAME = '{name}';

const submitFlags = FlagGroup.of('Submitting:', submitOptions);
const ownFlags = new FlagGroup('Submitting:', [
  ['--wait', 'show progress until every scene has ended, and report each failure'],
  jsonFlag,
]);

function outputFor(scene: string, folder: string, scenes: number): string {
  const { name } = parse(publicName(scene));
  if (folder.includes(NAME)) return folder.replaceAll(NAME, () => name);
  return scenes === 1 ? folder : join(folder, name);
}

/** A job as `--json` lists it. */
function entryFor({ scene, output }: SceneJob, id: string, outcome?: JobOutcome): object {
  const entry = { id, scene, output, status: 'queued', ...outcome };
  if (outcome?.status !== 'failed') return entry;
  return { ...entry, error: { code: outcome.error.code, message: outcome.error.message } };
}

function waitAndTell(queue: SceneQueue, jobs: Map<string, SceneJob>, json: boolean): Promise<JobOutcome[]> {
  const onOutcome = (outcome: JobOutcome): void => {
    const { scene, output } = jobs.get(outcome.id) as SceneJob;
    // Takes the progress bar off the line; it is drawn again below.
    if (process.stderr.isTTY) process.stderr.write('\r\x1b[K');
    if (outcome.status === 'failed') {
      tell(`failed: ${scene}: ${withFlagNames(outcome.error.message)}`);
    } else {
      if (!json) print(`${scene} → ${output}`);
      for (const { message } of outcome.warnings) tell(`warning: ${scene}: ${withFlagNames(message)}`);
    }
  };
  return withProgress(({ signal, onProgress }) => {
    signal.addEventListener('abort', () => tell('', 'The jobs stay in the queue.'));
    return queue.wait([...jobs.keys()], {
      signal,
      onOutcome,
      onProgress: ({ stage, fraction, finished }) =>
        onProgress({ stage: `${finished}/${jobs.size} scenes, ${stage}`, fraction }),
    });
  });
}

async function submit(jobs: SceneJob[], options: QueueOptions, flags: Flags): Promise<void> {
  const queue = await (await import('../queue/index.js')).openQueue(options);
  try {
    const ids = await queue.submit(jobs, submitFlags.pick(flags));
    const byId = new Map(ids.map((id, index) => [id, jobs[index]]));
    const outcomes = flags.wait ? await waitAndTell(queue, byId, flags.json) : [];
    if (flags.json) printJson(jobs.map((job, index) => entryFor(job, ids[index], outcomes[index])));
    else if (!flags.wait)
      print(...jobs.map(({ scene, output }, index) => `${ids[index]}  ${scene} → ${output}`));

    const failures = outcomes.filter(({ status }) => status === 'failed').length;
    if (failures > 0) throw new Error(`${failures} of ${jobs.length} scenes failed`);
  } finally {
    await queue.close();
  }
}

function taskCommand(task: SceneTask): Command {
  const { name } = task;
  const command = new Command(name)
    .description(`Queue "hyperunmix ${name}" for each scene.`)
    .argument('<scenes...>', `each ${SCENE_ARGUMENT}`)
    .requiredOption('-o, --output <folder>', `several scenes get a folder each in it, or in place of ${NAME}`)
    .exitOverride();
  return addTaskFlags(addFlags(command, queueFlags, ownFlags, submitFlags), task).action(
    (scenes: string[], flags: Flags) => {
      const jobs = scenes.map((scene) =>
        jobOf(task, scene, { ...flags, output: outputFor(scene, flags.output, scenes.length) }),
      );
      return submit(jobs, connectionOf(flags), flags);
    },
  );
}

export function submitCommand(): Command {
  return new Command('submit')
    .summary('queue scenes for workers on other machines')
    .description('Queue scenes in Redis. Workers must see the files at the same paths as this machine.')
    .addCommand(taskCommand(unmixTask), { isDefault: true })
    .addCommand(taskCommand(stvmluTask))
    .addCommand(taskCommand(abundancesTask))
    .addCommand(taskCommand(applyTask))
    .addHelpText('after', '\n"run" is the default; "hyperunmix submit run --help" lists its flags.')
    .addHelpText(
      'after',
      example(
        'submit /data/*.hdr -m 4 -o /data/results --redis redis://queue-host --wait',
        'submit abundances /data/*.tif -s /data/field.csv -o /data/maps --redis redis://queue-host',
      ),
    );
}
