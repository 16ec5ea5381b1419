<?xml version="1.0" encoding="UTF-8"?>
<export>
  <order id="501"><total currency="EUR">59.80</total><tag>gift</tag><tag>express</tag></order>
  <order id="502"><total currency="CHF">12.00</total></order>
  <order id="503"><total currency="EUR">7.25</total><tag>express</tag></order>
</export>
