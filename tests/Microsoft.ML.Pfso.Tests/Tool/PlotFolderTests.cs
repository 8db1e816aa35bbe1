namespace Microsoft.ML.Pfso.Tool.Tests;

public sealed class PlotFolderTests : IDisposable
{
    private readonly Desk _desk = new();

    public void Dispose() => _desk.Dispose();

    [Fact]
    public void EffectsAreNamedAndDrawnAndMissingNumbersGetTheirOwn()
    {
        var random = new Random(1);
        _desk.Write("data.csv", Tables.Generate("noise,size,city,price", 120, row =>
        {
            var size = random.Next(20);
            var price = (row % 4 == 0 ? 50 : size) + (row % 3 == 0 ? 10 : 0) + random.Next(3);
            return $"{random.Next(99)},{(row % 4 == 0 ? "?" : size)},{(row % 3 == 0 ? "Oslo" : "Bern")},{price}.5";
        }));

        var output = _desk.Succeed("compare", "./data.csv", "--label", "price", "--plots", "./new/plots");

        Assert.Matches("bands:\n  size .*rises.*±.* if missing\n  city.Oslo .*rises", output);
        Assert.Equal("PNG"u8, _desk.Bytes("new/plots/effects-price.png").AsSpan(1, 3));
    }

    [Fact]
    public void WithoutTheAdditiveModelEachClassListsItsOwnFeatureWhateverTheUnits()
    {
        var random = new Random(1);
        _desk.Write("data.csv", Tables.Generate("a,b,c,kind", 90, row =>
        {
            int Feature(int index) => random.Next(10) + (row % 3 == index ? 8 : 0);
            return $"{Feature(0)},{1000 * Feature(1)},{Feature(2)},{"ABC"[row % 3]}";
        }));

        var output = _desk.Succeed("compare", "./data.csv", "--time-limit", "0", "--plots", "./plots");

        Assert.Matches(@"bands:\n(  (a, for 'A'|b, for 'B'|c, for 'C') .*\n){3}", output);
        Assert.Equal("PNG"u8, _desk.Bytes("plots/weights-kind.png").AsSpan(1, 3));
    }

    [Theory]
    [InlineData("../price: $/m", "effects-price-m.png")]
    [InlineData("größe", "effects-größe.png")]
    [InlineData("?", "effects.png")]
    public void FileNamesHoldOnlyLettersAndDigits(string label, string name) =>
        Assert.Equal(name, PlotFolder.FileName("effects", label));

    [Fact]
    public void AnUnusableFolderIsRefusedWithItsPath()
    {
        var file = _desk.Write("taken", "");

        Assert.Contains("taken'. It is a file.", Assert.Throws<RefusalException>(() => PlotFolder.Open(file)).Message);
        Assert.Throws<RefusalException>(() => PlotFolder.Open(Path.Combine(file, "below")));
        Assert.Throws<RefusalException>(() => PlotFolder.Open(""));
    }
}
