/** `countersign/connectors`: ready handlers. */
export {
  http,
  type HttpAction,
  type HttpConnector,
  type HttpOptions,
  type HttpRequest,
} from './http/index.js';
export { mcp, type McpAction, type McpClient, type McpConnector } from './mcp.js';
export {
  postgres,
  type PostgresAction,
  type PostgresConnector,
  type PostgresOptions,
  type PostgresStatement,
} from './postgres/index.js';
export { kafkaReceiver, type KafkaReceiverOptions } from './receivers/kafka.js';
export { slackReceiver, type SlackReceiverOptions } from './receivers/slack.js';
export { webhookReceiver, type WebhookReceiverOptions } from './receivers/webhook.js';
export { github, type GitHubConnector, type GitHubOptions } from './services/github.js';
export { linear, type LinearConnector, type LinearOptions } from './services/linear.js';
export type { ServiceOperation } from './services/operation.js';
export {
  pagerDuty,
  type PagerDutyConnector,
  type PagerDutyOptions,
} from './services/pager-duty.js';
export { slack, type SlackConnector, type SlackOptions } from './services/slack.js';
export { invariantCheck, readAfterWrite, type ReadAfterWrite } from './verifiers.js';
