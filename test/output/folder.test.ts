import { execFile, spawnSync } from 'node:child_process';
import fs, {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { OutputFolder } from '../../lib/output/folder.js';
import { projectRoot } from '../support/shared.js';
import { scratchFolder } from './scratch.js';

const scratch = scratchFolder();
const text = (...parts) => readFileSync(join(...parts), 'utf8');

function write(path, names, { content = 'new', before = () => {}, ...options } = {}) {
  return OutputFolder.use(path, { names, ...options }, async (folder) => {
    for (const name of names) await writeFile(folder.staged(name), content);
    before();
    return folder.publish({ formatVersion: 1 });
  });
}

describe('OutputFolder', () => {
  it('shows nothing until it publishes, then the files and a summary that lists them', async () => {
    const path = join(scratch(), 'a/b');
    const before = () => expect(readdirSync(path).filter((name) => !name.startsWith('.'))).toEqual([]);
    await write(path, ['abundances.npy'], { before });
    expect(readdirSync(path)).toEqual(['abundances.npy', 'summary.json']);
    expect(JSON.parse(text(path, 'summary.json'))).toEqual({ formatVersion: 1, files: readdirSync(path) });
  });

  it('leaves no trace of a failure, and keeps the earlier result even with force', async () => {
    const root = scratch();
    const before = () => {
      throw new Error('solver failed');
    };
    await expect(write(join(root, 'a/b'), ['residual.npy'], { before })).rejects.toThrow('solver failed');
    expect(readdirSync(root)).toEqual([]);

    await write(root, ['residual.npy'], { content: 'old' });
    await expect(write(root, ['residual.npy'], { before, force: true })).rejects.toThrow('solver failed');
    expect(readdirSync(root)).toEqual(['residual.npy', 'summary.json']);
    expect(text(root, 'residual.npy')).toBe('old');
  });

  it('refuses a used or unwritable folder before the work starts', async () => {
    const root = scratch();
    await write(root, ['abundances.npy']);
    mkdirSync(join(root, 'report.html'));
    const work = vi.fn();
    const open = (path, options) => OutputFolder.use(path, { names: [], ...options }, work);
    await expect(open(root)).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    await expect(open(join(root, 'summary.json'))).rejects.toThrow(/summary.json: not a directory/);
    await expect(open(join(root, 'summary.json/x'))).rejects.toMatchObject({ code: 'OUTPUT_UNWRITABLE' });
    await expect(open(root, { names: ['report.html'], force: true })).rejects.toThrow(
      /a folder has that name/,
    );
    await expect(open(root, { force: true, inputs: [join(root, 'abundances.npy')] })).rejects.toThrow(
      /the input/,
    );
    expect(work).not.toHaveBeenCalled();
  });

  it('does not replace a file that appears during the work', async () => {
    const root = scratch();
    const before = () => writeFileSync(join(root, 'report.html'), 'theirs');
    await expect(write(root, ['report.html'], { before })).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    expect(text(root, 'report.html')).toBe('theirs');
  });

  it('with force, removes the earlier result and its sidecars, and nothing else', async () => {
    const root = scratch();
    await write(root, ['abundances.tif', 'report.html', 'notes.txt']);
    for (const name of ['abundances.tif.aux.xml', 'endmembers.mat']) writeFileSync(join(root, name), 'kept');
    symlinkSync(join(root, 'endmembers.mat'), join(root, 'abundances.npy'));
    await write(root, ['abundances.npy'], { force: true });
    expect(readdirSync(root)).toEqual(['abundances.npy', 'endmembers.mat', 'notes.txt', 'summary.json']);
    expect(text(root, 'endmembers.mat')).toBe('kept');
  });

  it.each([
    ['at once when the process exits', 'process.exit(3)', 0],
    ['on the next run when it was killed', "process.kill(process.pid, 'SIGKILL')", 1],
  ])('clears half-written files %s', async (_, ending, left) => {
    const root = scratch();
    const script = `require('./dist/output/folder.js').OutputFolder.use(process.argv[1], { names: [] }, (folder) => {
      require('node:fs').writeFileSync(folder.staged('residual.npy'), 'half');
      ${ending};
    })`;
    expect(spawnSync(process.execPath, ['-e', script, root], { cwd: projectRoot }).stderr.toString()).toBe(
      '',
    );
    expect(readdirSync(root)).toHaveLength(left);
    expect(existsSync(join(root, 'residual.npy'))).toBe(false);
    await write(root, []);
    expect(readdirSync(root)).toEqual(['summary.json']);
  });
});

describe('publishing', () => {
  const OLD = ['abundances.img', 'abundances.hdr', 'report.html'];
  const NEW = ['abundances.tif', 'report.html'];
  const whole = (names, content) => ({
    ...Object.fromEntries(names.map((name) => [name, content])),
    notes: 'mine',
    listed: names.toSorted(),
  });
  /** What a reader sees. */
  function shownIn(folder) {
    const names = readdirSync(folder).filter(
      (name) => !name.startsWith('.') && existsSync(join(folder, name)),
    );
    const { 'summary.json': summary, ...files } = Object.fromEntries(
      names.map((name) => [name, text(folder, name)]),
    );
    return { ...files, listed: summary && JSON.parse(summary).files.slice(0, -1) };
  }

  /** Copies of the folder as a kill would leave it before each change, with its process long gone. */
  async function momentsOfReplacing(hasLinks) {
    const [root, moments] = [scratch(), []];
    const folder = join(root, 'result');
    await write(folder, OLD, { content: 'old' });
    writeFileSync(join(folder, 'notes'), 'mine');
    let isCopying = false;
    for (const call of ['renameSync', 'linkSync', 'symlinkSync', 'rmSync']) {
      const original = fs[call];
      vi.spyOn(fs, call).mockImplementation((...args) => {
        if (isCopying) return original(...args);
        if (!hasLinks && call.includes('link')) throw Object.assign(new Error('no links'), { code: 'EPERM' });
        isCopying = true;
        moments.push(join(root, `${moments.length}`));
        cpSync(folder, moments.at(-1), {
          recursive: true,
          verbatimSymlinks: true,
          filter: (path) => !/result.\.hyperunmix-[^p]/.test(path),
        });
        isCopying = false;
        return original(...args);
      });
    }
    syncBuiltinESMExports();
    onTestFinished(() => vi.restoreAllMocks());
    await write(folder, NEW, { force: true }).finally(() => {
      vi.restoreAllMocks();
      syncBuiltinESMExports();
    });
    vi.spyOn(process, 'kill').mockImplementation(() => {
      throw Object.assign(new Error('gone'), { code: 'ESRCH' });
    });
    return [...moments, folder];
  }

  it.each([true, false])(
    'keeps one whole result wherever it is killed (with links: %s)',
    async (hasLinks) => {
      const results = [whole(OLD, 'old'), whole(NEW, 'new')];
      const seen = new Set();
      for (const folder of await momentsOfReplacing(hasLinks)) {
        const shown = shownIn(folder);
        if (hasLinks || shown.listed) expect(results).toContainEqual(shown);
        await expect(write(folder, NEW)).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
        expect(shown.listed ? [shown] : results).toContainEqual(shownIn(folder));
        expect(readdirSync(folder).filter((name) => !lstatSync(join(folder, name)).isFile())).toEqual([]);
        seen.add(text(folder, 'report.html'));
      }
      expect([...seen]).toEqual(['old', 'new']);
    },
  );

  it('lets processes replace a result only in turn', async () => {
    const folder = scratch();
    const script = `const [path, content] = process.argv.slice(1);
      const [fs, names] = [require('node:fs'), ['abundances.npy', 'model.json', 'residual.npy']];
      const rename = fs.renameSync;
      fs.renameSync = (...paths) => (rename(...paths), void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20));
      require('./dist/output/folder.js').OutputFolder.use(path, { names, force: true }, async (folder) => {
        for (const name of names) fs.writeFileSync(folder.staged(name), content);
        fs.writeFileSync(path + '/.' + content, '');
        while (!fs.existsSync(path + '/.a') || !fs.existsSync(path + '/.b'));
        return folder.publish({ content });
      })`;
    const run = (content) =>
      promisify(execFile)(process.execPath, ['-e', script, folder, content], { cwd: projectRoot });
    await Promise.all([run('a'), run('b')]);
    const { content, files } = JSON.parse(text(folder, 'summary.json'));
    expect(readdirSync(folder)).toEqual(['.a', '.b', ...files]);
    expect(files.slice(0, -1).map((name) => text(folder, name))).toEqual([content, content, content]);
  });
});
