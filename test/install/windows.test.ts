// The answers of Windows' file system, given here by a stand-in.
import fs, { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { StagedFile } from '../../lib/internal/staged-file.js';
import { OutputFolder } from '../../lib/output/folder.js';
import { scratchFolder } from '../output/scratch.js';

const scratch = scratchFolder();
const refusal = (code) => Object.assign(new Error(code), { code });

/** Makes the first calls of a function fail with these codes. */
function refuse(owner, name, codes) {
  const [real, left] = [owner[name], [...codes]];
  vi.spyOn(owner, name).mockImplementation((...args) => {
    if (left.length > 0) throw refusal(left.shift());
    return real(...args);
  });
  syncBuiltinESMExports();
}

beforeEach(() => void vi.spyOn(process, 'platform', 'get').mockReturnValue('win32'));
afterEach(() => {
  vi.restoreAllMocks();
  syncBuiltinESMExports();
});

describe('on Windows', () => {
  async function replaceOldFile(codes) {
    const folder = scratch();
    writeFileSync(join(folder, 'map'), 'old');
    refuse(fs.promises, 'rename', codes);
    const error = await StagedFile.writeWhole(join(folder, 'map'), [Buffer.from('new')], true).catch(
      (e) => e,
    );
    expect(readdirSync(folder)).toEqual(['map']);
    return { error, content: readFileSync(join(folder, 'map'), 'utf8') };
  }

  it('a file that a scanner holds for a moment is replaced', async () => {
    expect(await replaceOldFile(['EBUSY', 'EPERM', 'EACCES'])).toEqual({ error: undefined, content: 'new' });
  });

  it('a file that stays open is kept, and the error says why', async () => {
    expect(await replaceOldFile(Array(20).fill('EPERM'))).toMatchObject({
      error: { code: 'OUTPUT_UNWRITABLE', message: expect.stringContaining('it is open') },
      content: 'old',
    });
  });

  it('a result is replaced without links, once the lock is free', async () => {
    const path = scratch();
    const publish = (content) =>
      OutputFolder.use(path, { names: ['a.npy'], force: true }, async (folder) => {
        await writeFile(folder.staged('a.npy'), content);
        refuse(fs, 'renameSync', content === 'new' ? ['EPERM', 'EPERM'] : []);
        return folder.publish({ formatVersion: 1 });
      });
    const links = vi.spyOn(fs, 'symlinkSync');
    await publish('old');
    vi.mocked(fs.renameSync).mockRestore();
    await publish('new');
    expect(readdirSync(path)).toEqual(['a.npy', 'summary.json']);
    expect(readFileSync(join(path, 'a.npy'), 'utf8')).toBe('new');
    expect(links).not.toHaveBeenCalled();
  });

  it('a side file of a URL keeps its slashes', async () => {
    vi.resetModules();
    vi.doMock('node:path', async (original) => (await original()).win32);
    const { pathBeside } = await import('../../lib/io/access.js');
    vi.doUnmock('node:path');
    expect(pathBeside('C:\\scans\\a.raw', 'b.raw')).toBe('C:\\scans\\b.raw');
    expect(pathBeside('s3://bucket/scans/a.raw', 'b.raw')).toMatch(/^s3:\/+bucket\/scans\/b\.raw$/);
  });
});
