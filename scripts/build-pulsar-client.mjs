// Puts a working pulsar-client into node_modules/ on a Linux machine that cannot download the package's binary.
// It compiles the addon from the npm package's source, against the C++ client that conda-forge has built.
import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { cp, mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { availableParallelism, homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import pLimit from 'p-limit';
import { fromRoot } from './freshness.mjs';

const LIBPULSAR = 'libpulsar=4.1.0';
const NODE_HEADERS = join(dirname(process.execPath), '../include/node');
const { packages: LOCKED } = JSON.parse(await readFile(fromRoot('package-lock.json'), 'utf8'));

/** This is compiled into the addon, beside the package's own source. */
const SUPPLEMENT = `
#include <exception>
#include <ext/stdio_sync_filebuf.h>
#include <iostream>
#pragma GCC visibility push(default)
// This is new in libpulsar 4.2. Postrider never asks where a message was replicated from.
extern "C" const char *pulsar_message_get_replicated_from(void *) { return nullptr; }
// This is new in the libstdc++ of GCC 14.
extern "C" void __cxa_call_terminate(void *) noexcept { std::terminate(); }
// Node has a copy of std::cout. With RTLD_DEEPBIND libpulsar logs to the original, which nobody has constructed.
static auto *console = new (&std::cout) std::ostream(new __gnu_cxx::stdio_sync_filebuf<char>(stdout));
`;

/**
 * This replaces the package's loader. Node exports an OpenSSL and a zlib of its own, and without RTLD_DEEPBIND
 * conda-forge's libraries would call a mixture of Node's functions and their own.
 */
const LOADER = `const { RTLD_LAZY, RTLD_DEEPBIND } = require('node:os').constants.dlopen;
process.dlopen(module, require.resolve('../pulsar.node'), RTLD_LAZY | RTLD_DEEPBIND);
`;

const run = async (command, args, cwd) => (await promisify(execFile)(command, args, { cwd })).stdout;

function fail(message) {
  console.error(message);
  process.exit(1);
}

/** Returns why the package does not load, if it does not. It asks a new process, which has no module cached. */
function loadProblem() {
  const args = ['--require', 'pulsar-client', '--eval', '0'];
  const { status, signal, stderr } = spawnSync(process.execPath, args, { cwd: fromRoot('.'), encoding: 'utf8' });
  return status === 0 ? undefined : stderr || `Node ended with ${signal ?? status}.`;
}

function assertBuildable() {
  const preface = 'pulsar-client does not load, and it cannot be built';
  if (process.platform !== 'linux')
    fail(`${preface} on ${process.platform}. Run "npm ci" with access to the internet.`);
  const missing = ['g++', 'readelf', 'micromamba'].filter((tool) => spawnSync(tool, ['--version']).error);
  if (missing.length > 0) fail(`${preface} without ${missing.join(' and ')}. Install what is missing on the PATH.`);
  if (!existsSync(NODE_HEADERS)) fail(`${preface} without Node's headers. Install them in ${NODE_HEADERS}.`);
}

/** The name changes with this script, with the package and with the architecture, so a stale build is never used. */
async function cacheFolder() {
  const { POSTRIDER_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  const cache = POSTRIDER_CACHE_DIR || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'postrider');
  const recipe = createHash('sha256').update(await readFile(import.meta.filename));
  const { version } = LOCKED['node_modules/pulsar-client'];
  return resolve(cache, `pulsar-client-${version}-${process.arch}-${recipe.digest('hex').slice(0, 12)}`);
}

/** Unpacks the version that package-lock.json names, without running its install script. */
async function unpack(name, folder) {
  const { version, integrity } = LOCKED[`node_modules/${name}`];
  await run('npm', ['pack', '--silent', `${name}@${version}`], folder);
  const archive = join(folder, `${name}-${version}.tgz`);
  const digest = createHash('sha512').update(await readFile(archive));
  if (`sha512-${digest.digest('base64')}` !== integrity) fail(`${archive} differs from package-lock.json.`);
  await mkdir(join(folder, name));
  await run('tar', ['--extract', '--file', archive, '--strip-components=1'], join(folder, name));
  await rm(archive);
}

/**
 * Node has loaded the system's libstdc++ before the addon, and a process can use only one. libpulsar asks for
 * version CXXABI_1.3.15 of it, which Debian 12 lacks, for the sake of `__cxa_call_terminate` alone. Once that
 * requirement is marked as weak, the dynamic linker accepts the addon's definition of the function.
 */
async function acceptOlderLibstdcxx(library) {
  const [, needs = ''] = (await run('readelf', ['--version-info', '--wide', library])).split('Version needs section');
  const entry = /(0x[\da-f]+):\s+Name: CXXABI_1\.3\.15\s/.exec(needs)?.[1];
  if (!entry) return;
  const section = /Offset: (0x[\da-f]+)/.exec(needs)[1];
  const [FLAGS_OFFSET, VER_FLG_WEAK] = [4, 2];
  const bytes = await readFile(library);
  bytes.writeUInt16LE(VER_FLG_WEAK, Number(section) + Number(entry) + FLAGS_OFFSET);
  // The file is a hard link into micromamba's own cache, which must stay as it is.
  await rm(library);
  await writeFile(library, bytes, { mode: 0o755 });
}

async function installLibpulsar(prefix) {
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  await run('micromamba', ['create', '--yes', '--quiet', '--prefix', prefix, ...channel, LIBPULSAR]);
  await acceptOlderLibstdcxx(join(prefix, 'lib/libpulsar.so'));
}

async function compile(folder, prefix) {
  const source = join(folder, 'pulsar-client/src');
  await writeFile(join(source, 'supplement.cc'), SUPPLEMENT);
  const declaration = join(folder, 'replicated-from.h');
  await writeFile(declaration, 'extern "C" const char *pulsar_message_get_replicated_from(void *);\n');
  const includes = [NODE_HEADERS, join(folder, 'node-addon-api'), join(prefix, 'include')].map((path) => `-I${path}`);
  const flags = ['-c', '-O2', '-std=gnu++17', '-fPIC', '-fvisibility=hidden', '-DNAPI_VERSION=4', ...includes];
  const files = (await readdir(source)).filter((name) => name.endsWith('.cc'));
  await pLimit(availableParallelism()).map(files, (file) =>
    run('g++', [...flags, '-include', declaration, join(source, file)], folder),
  );

  const objects = files.map((file) => file.replace(/\.cc$/, '.o'));
  // The library is named by its path, since with -L the linker would take conda-forge's libstdc++ too.
  const libpulsar = [join(prefix, 'lib/libpulsar.so'), `-Wl,-rpath,${join(prefix, 'lib')}`];
  await run('g++', ['-shared', '-o', 'pulsar-client/pulsar.node', ...objects, ...libpulsar], folder);
  await writeFile(join(source, 'pulsar-binding.js'), LOADER);
  await Promise.all(objects.map((object) => rm(join(folder, object))));
}

/** The libraries hold their own paths, so the folder cannot be renamed once it is whole. A last file says that it is. */
async function buildOnce(folder) {
  const stamp = join(folder, 'complete');
  if (existsSync(stamp)) return;
  assertBuildable();
  console.log(`Building pulsar-client in ${folder}`);
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  const prefix = join(folder, 'libpulsar');
  await Promise.all([unpack('pulsar-client', folder), unpack('node-addon-api', folder), installLibpulsar(prefix)]);
  await compile(folder, prefix);
  await writeFile(stamp, '');
}

if (loadProblem() !== undefined) {
  const folder = await cacheFolder();
  await buildOnce(folder);
  const target = fromRoot('node_modules/pulsar-client');
  await rm(target, { recursive: true, force: true });
  await cp(join(folder, 'pulsar-client'), target, { recursive: true });
  const problem = loadProblem();
  if (problem !== undefined) fail(`pulsar-client was built in ${folder}, but it does not load:\n${problem}`);
  // The package's install script does this: it writes the authorities that the client trusts by default.
  await run(process.execPath, ['GenCertFile.js'], target);
}
console.log('pulsar-client loads.');
