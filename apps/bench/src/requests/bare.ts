import { Controller, Get, Injectable, Param } from '@nestjs/common';
import type { SetUp } from './set-ups.js';

@Injectable()
class BareService {
  read(id: string): object {
    return { id, reader: 'bob' };
  }
}

@Controller()
export class BareController {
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
