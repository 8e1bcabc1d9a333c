double level[3000];

void raise_level(void)
{
#pragma stencil
    for (int i = 0; i < 3000; i++)
        level[i] += i;
}
