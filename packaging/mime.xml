<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-unsmear">
    <comment>Unsmear project</comment>
    <sub-class-of type="application/json"/>
    <icon name="unsmear"/>
    <glob pattern="*.unsmear"/>
  </mime-type>
  <mime-type type="chemical/x-jcamp-dx">
    <comment>JCAMP-DX spectrum</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.jdx"/>
    <glob pattern="*.dx"/>
  </mime-type>
</mime-info>
