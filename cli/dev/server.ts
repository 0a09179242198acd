import type { Child } from './child.js';
import { stackFailed } from './failure.js';
import { launch, type ServerRecipe } from './launch.js';
import type { Ports } from './ports.js';
import type { StateFolder } from './state-folder.js';

/** Calls take effect in the order in which they are made, and repeating one does nothing. */
export interface EmbeddedServer {
  stop(): Promise<void>;
  /** Ends the server as a crash would: it has to recover on its next start. */
  kill(): Promise<void>;
  /** Starts it again, on the same port and data, and resolves when it is ready. */
  start(): Promise<void>;
}

export interface ServerSettings {
  folder: StateFolder;
  preferredPorts: Ports;
  ui: boolean;
  env: NodeJS.ProcessEnv;
  say: (line: string) => void;
}

export interface StartedServer<Address> {
  address: Address;
  server: EmbeddedServer;
  /** Stops the server for good. */
  close: () => Promise<void>;
}

export async function startServer<Bound>(
  recipe: ServerRecipe<Bound>,
  say: (line: string) => void,
): Promise<StartedServer<Bound>> {
  let current: Child | undefined;
  let closed = false;
  let queue = Promise.resolve();

  function inTurn(step: () => Promise<void>): Promise<void> {
    const result = queue.then(step);
    queue = result.catch(() => undefined);
    return result;
  }

  function adopt(child: Child): void {
    current = child;
    void child.ended.then((how) => {
      if (current === child) {
        say(`${recipe.name} ended unexpectedly, with ${how}. Its log is ${recipe.log}`);
      }
    });
  }

  async function end(signal?: NodeJS.Signals): Promise<void> {
    const child = current;
    current = undefined;
    await child?.end(signal);
  }

  const { child, ports } = await launch(recipe);
  adopt(child);

  async function restart(): Promise<void> {
    if (closed) {
      throw stackFailed(`${recipe.name} cannot start again, because its stack has been stopped.`);
    }
    if (!current?.isRunning()) {
      adopt((await launch(recipe, ports)).child);
    }
  }

  const server: EmbeddedServer = {
    stop: () => inTurn(() => end(recipe.stopSignal)),
    kill: () => inTurn(() => end()),
    start: () => inTurn(restart),
  };
  const close = (): Promise<void> => {
    closed = true;
    return server.stop();
  };
  return { address: ports, server, close };
}
