import { wrapLanguageModel, type LanguageModel } from 'ai';
import type { Attach, AttachmentRef } from '../../contracts/attachments.js';
import { describeFailure, echoesKey } from './credentials.js';

/** What `generateText` makes of any model that it is given. */
export type ResolvedModel = Parameters<typeof wrapLanguageModel>[0]['model'];
type Reply = Awaited<ReturnType<ResolvedModel['doGenerate']>>;

function recordReply(attach: Attach, reply: Reply, asked: AttachmentRef): void {
  const data = {
    model: reply.response?.modelId,
    finishReason: reply.finishReason.unified,
    inputTokens: reply.usage.inputTokens.total,
    outputTokens: reply.usage.outputTokens.total,
  };
  const refs = [attach.reasoning('The model answered.', { data, refs: [asked] })];
  for (const part of reply.content) {
    if (part.type === 'reasoning' || part.type === 'text') {
      attach.reasoning(part.text, { data: { part: part.type }, refs });
    }
    if (part.type === 'tool-call') {
      const call = { tool: part.toolName, input: part.input };
      attach.reasoning('The model called a tool.', { data: call, refs });
    }
  }
}

/**
 * Records each call as it happens. The AI SDK reports a step only once its tools have returned,
 * which is never for a step that overruns.
 */
export function recorded(model: ResolvedModel, attach: Attach): LanguageModel {
  async function wrapGenerate(call: { doGenerate: () => PromiseLike<Reply> }): Promise<Reply> {
    const data = { provider: model.provider, model: model.modelId };
    const asked = attach.reasoning('The model was asked.', { data });
    let reply: Reply;
    try {
      reply = await call.doGenerate();
    } catch (error) {
      throw new Error(describeFailure(error), { cause: error });
    }
    if (await echoesKey(model, [reply.content, reply.response?.modelId])) {
      throw new Error("The model's reply holds the API key, and was discarded.");
    }
    recordReply(attach, reply, asked);
    return reply;
  }
  return wrapLanguageModel({ model, middleware: { specificationVersion: 'v3', wrapGenerate } });
}
