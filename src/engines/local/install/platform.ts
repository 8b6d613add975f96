import { StartError } from '../../../domain/errors.js';
import { COMPOSE_FIX } from './cache.js';

export function assertSupportedPlatform(platform: string = process.platform, arch: string = process.arch): void {
  if (['linux', 'darwin'].includes(platform) && ['x64', 'arm64'].includes(arch)) return;
  const reason =
    platform === 'win32'
      ? 'Pulsar does not run on Windows itself: start Postrider inside WSL.'
      : `The local engines run on Linux and macOS, on x64 and arm64, and this is ${platform} on ${arch}.`;
  throw new StartError(`${reason} ${COMPOSE_FIX}`);
}
