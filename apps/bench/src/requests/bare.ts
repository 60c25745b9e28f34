import { AsyncLocalStorage } from 'node:async_hooks';
import { Controller, Get, Injectable, Param } from '@nestjs/common';
import type { FastifyInstance } from 'fastify';
import type { SetUp } from './set-ups.js';

@Injectable()
class BareService {
  read(id: string): object {
    return { id, reader: 'bob' };
  }
}

@Controller()
class BareController {
  constructor(private readonly docs: BareService) {}

  @Get('docs/:id')
  read(@Param('id') id: string): object {
    return this.docs.read(id);
  }

  @Get('login')
  login(): object {
    return {};
  }
}

export const BARE: SetUp = { controllers: [BareController], providers: [BareService] };

/** What any injected caller and any guard cost before they do anything. */
export const FLOOR: SetUp = {
  ...BARE,
  prepare(app) {
    const storage = new AsyncLocalStorage<object>();
    const bind = (request: object, _response: object, next: () => void): void =>
      storage.run(request, next);
    const adapter = app.getHttpAdapter();
    if (adapter.getType() === 'express') app.use(bind);
    else (adapter.getInstance() as FastifyInstance).addHook('onRequest', bind);
    app.useGlobalGuards({ canActivate: () => true });
  },
};
