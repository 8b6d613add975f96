import type { Engine } from '../../../domain/errors.js';
import type { InstallContext } from '../install/cache.js';
import type { Ports } from '../ports.js';

export const ENGINE_TITLES: Record<Engine, string> = { postgres: 'Postgres', pulsar: 'Pulsar', temporal: 'Temporal' };

export interface Command {
  program: string;
  args: readonly string[];
  cwd: string;
  env?: NodeJS.ProcessEnv;
  user?: { uid: number; gid: number };
  /** A folder that the program gets open, as its file descriptor 3. */
  openFolder?: string;
}

export interface EngineContext extends InstallContext {
  /** The engine's own folder inside the data folder. It exists by the time a LocalEngine's methods are called. */
  folder: string;
  ports: Ports;
}

/** An installed engine: how to run it, and how to tell that it works. */
export interface LocalEngine {
  /** A program to run to its end in a new, empty folder. */
  setUp?(): Promise<Command>;
  /** Readies the folder for a start, the first or a later one, and says what to run. */
  command(): Promise<Command>;
  /** Rejects until the engine is fit for use. */
  probe(signal: AbortSignal): Promise<void>;
  /** Rejects if the running engine has a fault that a restart may end. It is called every 10 s, so it must be cheap. */
  check?(signal: AbortSignal): Promise<void>;
}
