import { Body, Controller, Delete, Get, HttpCode, Param, Put } from '@nestjs/common';
import { RequiresPermissions } from 'nestjs-shiro';
import { DocumentsService, type Document } from './documents.service.js';

@Controller('api/docs')
export class DocumentsController {
  constructor(private readonly documents: DocumentsService) {}

  @Get()
  list(): Document[] {
    return this.documents.list();
  }

  @Get(':id')
  @RequiresPermissions('doc:read:{id}')
  read(@Param('id') id: string): Document {
    return this.documents.find(id);
  }

  @Put(':id')
  rename(@Param('id') id: string, @Body('title') title: unknown): Document {
    return this.documents.rename(id, title);
  }

  @Delete(':id')
  @HttpCode(204)
  delete(@Param('id') id: string): void {
    this.documents.delete(id);
  }
}
