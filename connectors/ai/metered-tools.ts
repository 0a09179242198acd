import type { Tool, ToolExecutionOptions, ToolSet } from 'ai';
import { CountersignError } from '../../contracts/errors.js';
import type { PlanCall } from '../../contracts/handlers.js';
import { recordableError } from '../../contracts/recordable.js';

/** A tool that the provider runs cannot be counted, and nobody is there to approve a call. */
export function checkTools(tools: ToolSet): void {
  for (const [name, { execute, needsApproval }] of Object.entries(tools)) {
    if (execute === undefined || needsApproval) {
      const message = `The planner's tool "${name}" must have "execute", and no "needsApproval".`;
      throw new CountersignError('CONFIG_INVALID', message);
    }
  }
}

/** A tool that streams does its work while it is read, so the reading is part of the call. */
async function finalOutput(output: unknown): Promise<unknown> {
  if (typeof output !== 'object' || output === null || !(Symbol.asyncIterator in output)) {
    return output;
  }
  let last: unknown;
  for await (const part of output as AsyncIterable<unknown>) {
    last = part;
  }
  return last;
}

/**
 * The AI SDK hands every error of a tool to the model, and goes on. `stop` gets those of the
 * envelope, after which no plan can count.
 */
export function metered(tools: ToolSet, call: PlanCall, stop: (refusal: unknown) => void): ToolSet {
  function meter(name: string, tool: Tool): Tool {
    async function execute(input: unknown, options: ToolExecutionOptions): Promise<unknown> {
      let wasAdmitted = false;
      try {
        const output = await call.tool(() => {
          wasAdmitted = true;
          return finalOutput(tool.execute?.(input, options));
        });
        call.attach.snapshot(`tool ${name}`, { input, output });
        return output;
      } catch (error) {
        call.attach.snapshot(`tool ${name}`, { input, error: recordableError(error) });
        if (!wasAdmitted) {
          stop(error);
        }
        throw error;
      }
    }
    return { ...tool, execute };
  }
  return Object.fromEntries(Object.entries(tools).map(([name, tool]) => [name, meter(name, tool)]));
}
