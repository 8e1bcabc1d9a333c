double level = 1, *levels;

void lend(void)
{
    levels = &level;
}
