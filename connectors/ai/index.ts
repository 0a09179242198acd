/** `countersign/ai`: planners and tools for the AI SDK. Only this entry needs the package `ai`. */
export {
  governedTool,
  type GovernedToolOptions,
  type GovernedToolResult,
} from './governed-tool.js';
export { modelPlanner, type ModelPlannerOptions } from './model-planner.js';
