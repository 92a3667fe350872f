import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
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
