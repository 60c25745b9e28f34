import { describe, expect, it } from '@jest/globals';
import { Controller, Injectable, Post } from '@nestjs/common';
import { Cron, ScheduleModule } from '@nestjs/schedule';
import { SecurityManager, Subject } from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { eventually } from '../support/wait.js';
import { loggedIn, LoginController, securityModule, Witness } from './application.js';

const startApp = appsClosedAfterEach();

@Injectable()
class Jobs {
  readonly outcomes: unknown[] = [];

  constructor(
    private readonly security: SecurityManager,
    private readonly witness: Witness,
  ) {}

  @Cron('* * * * * *')
  async everySecond() {
    const system = await this.security.createSubject({ principal: 'cron', roles: ['admin'] });
    const asSystem = await system.execute(async () => [await this.witness.name(), this.attempt()]);
    this.outcomes.push([...asSystem, this.attempt()]);
  }

  attempt() {
    try {
      return this.witness.secret();
    } catch (error: any) {
      return error.code;
    }
  }
}

@Controller()
class QueueController {
  readonly queue: (() => unknown)[] = [];

  constructor(
    private readonly subject: Subject,
    private readonly witness: Witness,
  ) {}

  @Post('enqueue')
  enqueue() {
    this.witness.startTimer();
    this.queue.push(this.subject.associateWith(() => this.witness.name()));
  }
}

function start() {
  return startApp('express', {
    imports: [securityModule(), ScheduleModule.forRoot()],
    controllers: [LoginController, QueueController],
    providers: [Witness, Jobs],
  });
}

describe('a job', () => {
  it('is anonymous, except while it executes as a system identity', async () => {
    const { outcomes } = (await start()).app.get(Jobs);
    await eventually(() => expect(outcomes[0]).toEqual(['cron', 'secret', 'UNAUTHENTICATED']));
  });

  it("has a named user's grants from the realms", async () => {
    const { app } = await start();
    const attemptAs = async (principal: string) => {
      const subject = await app.get(SecurityManager).createSubject({ principal });
      return subject.execute(() => app.get(Jobs).attempt());
    };
    expect([await attemptAs('alice'), await attemptAs('bob')]).toEqual(['secret', 'FORBIDDEN']);
  });

  it("keeps a request's user only through associateWith", async () => {
    const running = await start();
    await (await loggedIn(running, 'alice')).post('/enqueue');
    expect(await running.app.get(Witness).whomTimersSee()).toEqual([null]);
    expect(await running.app.get(QueueController).queue[0]()).toBe('alice');
  });
});
