"""The files of SPSS and SAS, through pyreadstat."""
