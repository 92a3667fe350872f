import { join, parse } from 'node:path';
import { Command } from 'commander';
import { publicName } from '../io/access.js';
import { withFolderNames } from '../io/scene-list.js';
import type { SceneJob } from '../output/job.js';
import { submitOptions } from '../queue/options.js';
import type { JobOutcome, QueueOptions, SceneQueue } from '../queue/types.js';
import { abundancesTask } from './abundances.js';
import { applyTask } from './apply.js';
import { withFlagNames, wrongUsage } from './failure.js';
import { addFlags, example, FlagGroup, type Flags, jsonFlag, SCENE_ARGUMENT } from './flags.js';
import { stvmluTask, unmixTask } from './run.js';
import { addTaskFlags, jobOf, type SceneTask } from './scene-job.js';
import { hasLists, listFlags, manyScenes } from './scenes.js';
import { print, printJson, tell, withProgress } from './terminal.js';
import { connectionOf, queueFlags } from './worker.js';

const NAME = '{name}';

const submitFlags = FlagGroup.of('Submitting:', submitOptions);
const ownFlags = new FlagGroup('Submitting:', [
  ['--wait', 'show progress until every scene has ended, and report each failure'],
  jsonFlag,
]);

async function jobsFor(task: SceneTask, named: string[], flags: Flags): Promise<SceneJob[]> {
  const many = await manyScenes(named, flags);
  const scenes =
    many && hasLists(named, flags)
      ? withFolderNames(many)
      : named.map((source) => ({ name: parse(publicName(source)).name, source, options: {} }));
  return scenes.map(({ name, source, options }) => {
    if (Array.isArray(source)) throw wrongUsage('A job reads one asset of an item, so give --assets one key');
    const folder: string = flags.output;
    const output = folder.includes(NAME)
      ? folder.replaceAll(NAME, () => name)
      : many
        ? join(folder, name)
        : folder;
    return jobOf(task, source, { ...options, ...flags, output });
  });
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
    .argument('[scenes...]', `for each scene, ${SCENE_ARGUMENT}`)
    .requiredOption(
      '-o, --output <folder>',
      `the folder for the result; several scenes each get a folder in it, unless it holds ${NAME}, which stands for a scene's name`,
    )
    .exitOverride();
  return addTaskFlags(addFlags(command, queueFlags, ownFlags, submitFlags, ...listFlags), task).action(
    async (named: string[], flags: Flags) =>
      submit(await jobsFor(task, named, flags), connectionOf(flags), flags),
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
