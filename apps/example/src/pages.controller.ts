import {
  BadRequestException,
  Body,
  Controller,
  Get,
  HttpCode,
  Param,
  Post,
  Redirect,
} from '@nestjs/common';
import { RequiresRoles, Subject } from 'nestjs-shiro';
import { DocumentsService } from './documents.service.js';
import { USERS } from './names.js';
import { documentsPage, loginPage } from './pages.js';

@Controller()
export class PagesController {
  constructor(
    private readonly subject: Subject,
    private readonly documents: DocumentsService,
  ) {}

  @Get('login')
  login(): string {
    return loginPage({ username: this.subject.getPrincipal() ?? '', failed: false });
  }

  /** The `authc` filter performs the login, and lets only a failed one get this far. */
  @Post('login')
  @HttpCode(401)
  loginFailed(@Body('username') username: unknown): string {
    return loginPage({ username: typeof username === 'string' ? username : '', failed: true });
  }

  @Get()
  home(): string {
    return documentsPage(this.subject, this.documents.list());
  }

  @Post('docs/:id/rename')
  @Redirect('/', 303)
  rename(@Param('id') id: string, @Body('title') title: unknown): void {
    this.documents.rename(id, title);
  }

  @Post('docs/:id/delete')
  @Redirect('/', 303)
  delete(@Param('id') id: string): void {
    this.documents.delete(id);
  }

  @Post('run-as')
  @RequiresRoles('admin')
  @Redirect('/', 303)
  async runAs(@Body('user') name: unknown): Promise<void> {
    const user = USERS.find((it) => it === name);
    if (user === undefined) throw new BadRequestException('There is no such user');
    await this.subject.runAs(user);
  }

  @Post('release')
  @Redirect('/', 303)
  async release(): Promise<void> {
    await this.subject.releaseRunAs();
  }
}
