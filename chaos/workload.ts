import {
  ACTION_TYPES,
  asksPeople,
  isMeantToAct,
  type ActionType,
  type Job,
  type Meddling,
  type Step,
  type Story,
} from './job.js';
import { Random } from './random.js';

const STORIES = {
  routine: 70,
  forbidden: 4,
  approved: 8,
  approved_by_two: 6,
  denied: 3,
  unanswered: 2,
  forged: 4,
  short_of_quorum: 3,
};
const MISHAPS = { drop_reply: 6, drop_request: 2, delay_reply: 2, land_late: 2 };
const ACT_CONDUCT = { ...MISHAPS, normal: 79, hollow: 5, refuse: 4 };
const ROLLBACK_CONDUCT = { ...MISHAPS, normal: 32, refuse: 3, fail: 3 };
const PLAN_LENGTHS = [1, 1, 1, 1, 2, 2, 3];

function drawStep(random: Random): Step {
  return {
    type: random.pick(Object.keys(ACTION_TYPES) as ActionType[]),
    amount: random.between(1, 1000),
    act: random.weighted(ACT_CONDUCT),
    rollback: random.weighted(ROLLBACK_CONDUCT),
  };
}

function drawMeddling(random: Random, story: Story): Meddling {
  const act = random.pick(['terminate', 'cancel', 'reset'] as const);
  const moments: Meddling['moment'][] = [asksPeople(story) ? 'asked' : 'fetched'];
  if (isMeantToAct(story)) {
    moments.push('called', 'called');
  }
  if (act === 'reset') {
    moments.push('ended');
  }
  return { act, moment: random.pick(moments), place: random.fraction() };
}

function drawJob(random: Random, key: string): Job {
  const story = random.weighted(STORIES);
  const steps = Array.from({ length: random.pick(PLAN_LENGTHS) }, () => drawStep(random));
  const tempo = random.pick(['local', 'ordinary'] as const);
  const job: Job = { key, tempo, executor: 'worker', story, steps, repeats: random.chance(0.15) };

  if (random.chance(0.04)) {
    // The caller is this harness, and how it copes with a bad target proves nothing.
    const smooth = steps.map((step): Step => ({ ...step, act: 'normal' }));
    return { ...job, executor: 'caller', steps: smooth };
  }
  if (random.chance(0.1)) {
    job.meddling = drawMeddling(random, story);
    if (steps[0]?.act === 'normal') {
      steps[0].act = 'linger';
    }
  }
  return job;
}

export function drawWorkload(seed: number, episodes: number): Job[] {
  const random = new Random(seed, 'workload');
  return Array.from({ length: episodes }, (_, index) => drawJob(random, `job-${index}`));
}
