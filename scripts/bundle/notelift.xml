<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-notelift">
    <comment>Notelift project</comment>
    <icon name="notelift"/>
    <glob pattern="*.notelift" weight="80"/>
  </mime-type>
</mime-info>
