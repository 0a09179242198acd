import { ActionRefused } from '../contracts/errors.js';
import type {
  ActionCall,
  ActionHandler,
  Call,
  Fetcher,
  RollbackCall,
  Untyped,
} from '../contracts/handlers.js';

/** As much of the official SDK's `Client` as is used. */
export interface McpClient {
  callTool(
    call: ToolCall,
    schema: undefined,
    options: { signal: AbortSignal; timeout: number },
  ): Promise<Record<string, unknown>>;
}

export interface ToolCall {
  name: string;
  arguments?: Record<string, unknown>;
}

type Describe<Given> = (call: Given) => ToolCall;

export interface McpAction<Input, Context> extends Omit<
  ActionHandler,
  'run' | 'lookup' | 'rollback' | 'lookupRollback'
> {
  run: Describe<ActionCall<Input, Context>>;
  rollback?: Describe<RollbackCall<Input, Context>>;
  /** Write these with `read`. They give `undefined` only where the server is sure that nothing happened. */
  lookup?: ActionHandler<Input, Context>['lookup'];
  lookupRollback?: ActionHandler<Input, Context>['lookupRollback'];
  /** Whether a tool that reports this error has had no effect. Unless set, that is unknown. */
  isRefusal?: (text: string) => boolean;
}

export interface McpConnector {
  /** Calls a tool that changes nothing, for a look-up or a verifier. */
  read: (tool: ToolCall, call: Pick<Call, 'signal'>) => Promise<Untyped>;
  fetcher: <Input = Untyped>(describe: Describe<Call<Input>>) => Fetcher<Input, Untyped>;
  action: <Input = Untyped, Context = Untyped>(
    action: McpAction<Input, Context>,
  ) => ActionHandler<Input, Context>;
}

/** JSON-RPC's codes for a request that was not understood, and so not run. -32602 can also be about the result. */
export const NOT_RUN = [-32700, -32600, -32601];
/** The stage's signal ends a call. The SDK would otherwise end it after a minute. */
const LONGEST_MS = 86_400_000;

/** Handlers that call the tools of an MCP server, through a client that you have connected. */
export function mcp({ client }: { client: McpClient }): McpConnector {
  async function send(
    tool: ToolCall,
    { signal }: Pick<Call, 'signal'>,
    isRefusal?: (text: string) => boolean,
  ): Promise<unknown> {
    const { content, structuredContent, isError } = await client
      .callTool(tool, undefined, { signal, timeout: LONGEST_MS })
      .catch((error: Error & { code?: number }) => {
        // That is an HTTP status, and the message quotes the reply, which could quote a credential.
        if ((error.code ?? 0) >= 100 && error.message.startsWith('Streamable HTTP')) {
          throw new Error(`The server answered HTTP ${error.code}.`);
        }
        // The client gives one of these codes to a result that breaks the tool's output schema.
        const wasRun = /structured content/i.test(error.message);
        throw error.message === 'Not connected' || (NOT_RUN.includes(error.code ?? 0) && !wasRun)
          ? new ActionRefused(error.message)
          : error;
      });
    const parts = (content ?? []) as { type: string; text?: string }[];
    const text = parts.flatMap((part) => part.text ?? []).join('\n');
    if (isError === true) {
      throw new (isRefusal?.(text) ? ActionRefused : Error)(
        `The tool ${tool.name} reports: ${text}`,
      );
    }
    return structuredContent ?? (parts.every(({ type }) => type === 'text') ? text : parts);
  }

  return {
    read: (tool, call) => send(tool, call),
    fetcher: (describe) => (call) => send(describe(call), call),
    action: ({ run, rollback, isRefusal, ...rest }) => ({
      ...rest,
      run: (call) => send(run(call), call, isRefusal),
      ...(rollback && { rollback: (call) => send(rollback(call), call, isRefusal) }),
    }),
  };
}
