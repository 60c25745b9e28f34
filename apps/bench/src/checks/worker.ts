import { report } from '../child.js';
import { cpuTime } from '../measure.js';
import { CONTENDERS, type Contender } from './contenders.js';
import { workload, type Question, type Questions } from './workload.js';

const CHECKING_BUDGET = 1_000_000;
const WARM_UP = 300_000;
const MEASURED = 400_000;

const [name, size, kind] = process.argv.slice(2) as [Contender, string, Questions];
const { grants, questions } = workload(Number(size), kind);
const check = await CONTENDERS[name](grants);

/** The questions whose answers were checked: all, or for a slow contender, a second's worth. */
function checkAnswers(): Question[] {
  const start = cpuTime();
  for (const [at, question] of questions.entries()) {
    if (check(question) !== question.permitted)
      throw new Error(`${name} is wrong on ${question.text}`);
    if (at % 8 === 7 && cpuTime() - start > CHECKING_BUDGET) return questions.slice(0, at + 1);
  }
  return questions;
}

function countPermitted(asked: readonly Question[], passes: number): number {
  let permitted = 0;
  for (let pass = 0; pass < passes; pass++) {
    for (let at = 0; at < asked.length; at++) if (check(asked[at]!)) permitted++;
  }
  return permitted;
}

/** Nanoseconds for each question, over whole passes that take at least `duration` microseconds. */
function time(asked: readonly Question[], duration: number): number {
  const expected = asked.filter(({ permitted }) => permitted).length;
  const start = cpuTime();
  let done = 0;
  for (let passes = 1; cpuTime() - start < duration; passes *= 2) {
    if (countPermitted(asked, passes) !== expected * passes)
      throw new Error(`${name} changed an answer`);
    done += passes;
  }
  return ((cpuTime() - start) * 1000) / (done * asked.length);
}

const asked = checkAnswers();
if (asked.length === questions.length) time(asked, WARM_UP);
globalThis.gc!();
report(time(asked, MEASURED));
