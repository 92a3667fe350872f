// Builds and runs the C++ tests. An argument names sanitizers, such as address,undefined or thread.
import { join } from 'node:path';
import { execute, requireToolchain, root, warningsAreErrors } from './steps.mjs';

const [sanitizers = '', ...testArguments] = process.argv.slice(2);
const folder = join(root, '.out', `tests-${sanitizers.replaceAll(',', '-') || 'plain'}`);
const settings = {
  CMAKE_BUILD_TYPE: sanitizers ? 'Debug' : 'Release',
  HYPERUNMIX_TESTS: 'ON',
  HYPERUNMIX_SANITIZE: sanitizers,
  HYPERUNMIX_WERROR: warningsAreErrors,
};

requireToolchain();
execute(['cmake', '-B', folder, ...Object.entries(settings).map(([name, value]) => `-D${name}=${value}`)]);
execute(['cmake', '--build', folder]);
// GCC's sanitizers cannot start under the wide address randomisation of recent kernels.
const launcher = sanitizers && process.platform === 'linux' ? ['setarch', '-R'] : [];
execute([...launcher, join(folder, 'core_tests'), ...testArguments], { quiet: false });
