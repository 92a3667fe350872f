// The steps of setting up a checkout. Plain JavaScript, because they run before anything is installed.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = join(dirname(fileURLToPath(import.meta.url)), '..');
export const warningsAreErrors = process.env.HYPERUNMIX_WERROR ? 'ON' : 'OFF';
export const RELEASED_PROCESSORS = ['x64', 'arm64'];

const environment = {
  ...process.env,
  PATH: [join(root, 'node_modules', '.bin'), process.env.PATH].join(delimiter),
  CMAKE_BUILD_PARALLEL_LEVEL: process.env.CMAKE_BUILD_PARALLEL_LEVEL ?? String(availableParallelism()),
};

/**
 * Runs a command in the project's root, and ends this process if it fails. A quiet one shows its output only then.
 * @param {string[]} words
 * @param {{ quiet?: boolean }} [options]
 * @returns {void}
 */
export function execute([command, ...rest], { quiet = true } = {}) {
  const stdio = quiet ? 'pipe' : 'inherit';
  const done = spawnSync(command, rest, {
    cwd: root,
    env: environment,
    stdio,
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  if (done.status === 0) return;
  console.error(`${done.stdout ?? ''}${done.stderr ?? ''}${done.error?.message ?? ''}`);
  console.error(`Failed: ${command} ${rest.join(' ')}`);
  process.exit(1);
}

/** @returns {void} */
export function installPackages() {
  if (existsSync(join(root, 'node_modules', 'cmake-js'))) return;
  console.error('Installing packages…');
  execute(['npm', 'ci', '--ignore-scripts', '--include=dev']);
}

/**
 * @param {string[]} tools
 * @param {string} remedy
 * @returns {void}
 */
export function requireTools(tools, remedy) {
  const missing = tools.filter((tool) => spawnSync(tool, ['--version']).error);
  if (missing.length === 0) return;
  console.error(`This step needs ${missing.join(' and ')}. Run: ${remedy}`);
  process.exit(1);
}

/**
 * @param {string} [arch]
 * @returns {void}
 */
export function requireToolchain(arch = process.arch) {
  const remedy = process.platform === 'darwin' ? 'brew install cmake' : 'sudo apt-get install cmake g++ make';
  requireTools(['cmake', process.env.CXX ?? 'c++'], remedy);
  if (arch !== process.arch)
    requireTools(['aarch64-linux-gnu-g++'], 'sudo apt-get install g++-aarch64-linux-gnu');
}

/**
 * Compiles what has changed, for this processor or for arm64, and returns the addon's path.
 * @param {string} [arch]
 * @returns {string}
 */
export function compileAddon(arch = process.arch) {
  const isForeign = arch !== process.arch;
  const folder = join(root, '.out', isForeign ? `addon-${arch}` : 'addon');
  const built = join(folder, 'Release', 'hyperunmix.node');
  const cmakeJs = ['cmake-js', '--out', folder, '--log-level', 'error'];
  if (!existsSync(built)) {
    requireToolchain(arch);
    console.error(`Compiling the native core for ${arch} (a few minutes, once)…`);
    const toolchain = isForeign ? [`--CDCMAKE_TOOLCHAIN_FILE=${join(root, 'native', `${arch}.cmake`)}`] : [];
    execute([...cmakeJs, 'configure', `--CDHYPERUNMIX_WERROR=${warningsAreErrors}`, ...toolchain]);
  }
  execute([...cmakeJs, 'build']);
  return built;
}

/**
 * Emscripten comes from conda-forge. Its own Binaryen is too old for it, so a later one has a prefix beside it.
 * @returns {string[]} the start of a command that finds both
 */
export function installEmscripten() {
  const [emscripten, binaryen] = ['emscripten=4.0.9', 'binaryen=121'].map((release) => {
    const prefix = join(root, '.deps', release.split('=')[0]);
    if (existsSync(join(prefix, 'bin', 'wasm-opt'))) return prefix;
    requireTools(['micromamba'], 'conda install -c conda-forge micromamba');
    console.error(`Installing ${release} into .deps…`);
    execute([
      'micromamba',
      'create',
      '-qy',
      '-p',
      prefix,
      '--override-channels',
      '-c',
      'conda-forge',
      release,
    ]);
    return prefix;
  });
  const path = [environment.PATH, join(emscripten, 'bin')].join(delimiter);
  return ['env', `PATH=${path}`, `EM_BINARYEN_ROOT=${binaryen}`];
}

/**
 * Compiles what has changed for WebAssembly, and puts it where the package looks for it.
 * @returns {void}
 */
export function buildWasm() {
  const withEmscripten = installEmscripten();
  const folder = join(root, '.out', 'addon-wasm');
  if (!existsSync(join(folder, 'Release', 'hyperunmix.wasm'))) {
    requireTools(['cmake'], 'sudo apt-get install cmake make');
    console.error('Compiling the core for WebAssembly (a few minutes, once)…');
    execute([...withEmscripten, 'emcmake', 'cmake', '-B', folder, '-DCMAKE_BUILD_TYPE=Release']);
  }
  execute([...withEmscripten, 'cmake', '--build', folder]);
  for (const file of ['hyperunmix.wasm', 'hyperunmix.js'])
    placeAddon(join(folder, 'Release', file), join(root, 'prebuilds', 'wasm32', file));
}

/**
 * @param {string} built
 * @param {string} destination
 * @returns {void}
 */
export function placeAddon(built, destination) {
  if (existsSync(destination) && statSync(destination).mtimeMs >= statSync(built).mtimeMs) return;
  // Renamed into place, because writing over a loaded library crashes whoever has it loaded.
  mkdirSync(dirname(destination), { recursive: true });
  copyFileSync(built, `${destination}.new`);
  renameSync(`${destination}.new`, destination);
}

/** @returns {void} */
export function buildTypeScript() {
  execute(['tsc']);
  execute(['tsc', '-p', 'lib/report/browser']);
  execute([process.execPath, 'scripts/vendor.mjs']);
}

/**
 * Makes the checkout ready to run, doing only what is out of date.
 * @returns {void}
 */
export function setUp() {
  installPackages();
  placeAddon(compileAddon(), join(root, 'build', 'Release', 'hyperunmix.node'));
  buildTypeScript();
}
