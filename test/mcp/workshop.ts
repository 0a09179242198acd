import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { Upstream } from '../../server/mcp/upstream.js';

const toolOf = (name, readOnlyHint) => ({
  name,
  inputSchema: { type: 'object' },
  annotations: { readOnlyHint },
});

/** An MCP server whose tools a test can change. `look` only reads, and `cut` does not. */
export class Workshop {
  tools: any[] = [toolOf('look', true), toolOf('cut', false), toolOf('sand', false)];
  calls: any[] = [];
  /** By the argument `job`: what a call does in place of answering at once. */
  jobs = new Map();
  #servers: Server[] = [];

  callsFor = (job) => this.calls.filter((call) => call.arguments.job === job);

  async addTool(name, readOnly) {
    this.tools.push(toolOf(name, readOnly));
    await Promise.allSettled(this.#servers.map((server) => server.sendToolListChanged()));
  }

  async connect() {
    const capabilities = { tools: { listChanged: true } };
    const server = new Server({ name: 'workshop', version: '1' }, { capabilities });
    const line = this.#servers.push(server);
    server.setRequestHandler(ListToolsRequestSchema, ({ params }) => {
      const from = Number(params?.cursor ?? 0);
      const nextCursor = from + 2 < this.tools.length ? String(from + 2) : undefined;
      return { tools: this.tools.slice(from, from + 2), nextCursor };
    });
    server.setRequestHandler(CallToolRequestSchema, async ({ params }, extra) => {
      const text = `${params.name} ${this.calls.push({ ...params, line })}`;
      const job = this.jobs.get(params.arguments?.job);
      return (await job?.({ ...extra, server })) ?? { content: [{ type: 'text', text }] };
    });
    const [near, far] = InMemoryTransport.createLinkedPair();
    await server.connect(far);
    return Object.assign(await Upstream.open(near), { line });
  }
}
