<ncx xmlns="http://www.daisy.org/z3986/2005/ncx/" version="2005-1">
<head><meta name="dtb:depth" content="1"/></head><docTitle><text/></docTitle>
<navMap>
{0}</navMap>
</ncx>
